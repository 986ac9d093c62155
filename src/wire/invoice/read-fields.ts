import { fromUtf8, toHex, type Hex } from "../../base/bytes.js";
import { ok, type Result } from "../../base/result.js";
import { decode } from "../codec/codec.js";
import { fallbackAddress } from "./fallback.js";
import { checkFeatures } from "./features.js";
import type { HintHop, Invoice } from "./invoice.js";
import {
  DEFAULT_EXPIRY_SECONDS,
  DEFAULT_FINAL_BLOCKS,
  FIELD_LENGTH_WORDS,
  hint,
  TAGS,
} from "./layout.js";
import { refuseAsInvalid } from "./refusals.js";
import { bitsOf, bytesOf, numberOf, type Words } from "./words.js";

interface TaggedField {
  readonly tag: number;
  readonly data: Words;
}

type Terms = Omit<Invoice, "prefix" | "amountMsat" | "timestamp" | "payeeKey" | "text">;

// BOLT 11's text fails an invoice in which one of these has another length, but its examples have
// such fields skipped. We skip them: an invoice is still refused if that leaves it incomplete.
const FIXED_WORDS = new Map<number, number>([
  [TAGS.hash, 52],
  [TAGS.secret, 52],
  [TAGS.descriptionHash, 52],
  [TAGS.payeeKey, 53],
]);
const NUMERIC_TAGS: readonly number[] = [TAGS.expiry, TAGS.finalBlocks, TAGS.features];

export function splitFields(words: Words): Result<TaggedField[]> {
  const fields: TaggedField[] = [];
  for (let start = 0; start < words.length;) {
    const tag = words[start]!;
    const dataStart = start + 1 + FIELD_LENGTH_WORDS;
    const length = numberOf(words.slice(start + 1, dataStart));
    start = dataStart + length;
    if (start > words.length) return refuseAsInvalid("a field runs into its signature");
    const data = words.slice(dataStart, start);
    if (NUMERIC_TAGS.includes(tag) && data[0] === 0) {
      return refuseAsInvalid("a number is not in its shortest form");
    }
    if ((FIXED_WORDS.get(tag) ?? length) === length) fields.push({ tag, data });
  }
  return ok(fields);
}

/** Of several fields with one tag, the first is the one that the payee prefers. */
export function firstField(fields: readonly TaggedField[], tag: number): Words | undefined {
  return fields.find((field) => field.tag === tag)?.data;
}

export function readTerms(
  fields: readonly TaggedField[],
  prefix: Invoice["prefix"],
): Result<Terms> {
  const first = (tag: number): Words | undefined => firstField(fields, tag);
  const all = (tag: number): Words[] =>
    fields.filter((field) => field.tag === tag).map(({ data }) => data);

  // Features come first: an invoice with blinded paths has no secret, and that is not its fault.
  const features = bitsOf(first(TAGS.features) ?? []);
  const payable = checkFeatures(features);
  if (!payable.ok) return payable;

  const hash = first(TAGS.hash);
  if (!hash) return refuseAsInvalid("it has no payment hash");
  const secret = first(TAGS.secret);
  if (!secret) return refuseAsInvalid("it has no payment secret");
  const purpose = readPurpose(first(TAGS.description), first(TAGS.descriptionHash));
  if (!purpose.ok) return purpose;
  const hints = readHints(all(TAGS.hint));
  if (!hints.ok) return hints;

  const expiry = first(TAGS.expiry);
  const finalBlocks = first(TAGS.finalBlocks);
  const metadata = first(TAGS.metadata);
  return ok({
    hash: hexOf(hash),
    secret: hexOf(secret),
    ...purpose.value,
    expirySeconds: expiry ? numberOf(expiry) : DEFAULT_EXPIRY_SECONDS,
    finalBlocks: finalBlocks ? numberOf(finalBlocks) : DEFAULT_FINAL_BLOCKS,
    hints: hints.value,
    features,
    ...(metadata && { metadata: hexOf(metadata) }),
    fallbacks: all(TAGS.fallback).flatMap((field) => fallbackAddress(prefix, field) ?? []),
  });
}

function hexOf(words: Words): Hex {
  return toHex(bytesOf(words));
}

function readPurpose(
  description: Words | undefined,
  hash: Words | undefined,
): Result<Pick<Invoice, "description" | "descriptionHash">> {
  if (description && hash) return refuseAsInvalid("it has both a description and the hash of one");
  if (hash) return ok({ descriptionHash: hexOf(hash) });
  if (!description) return refuseAsInvalid("it has neither a description nor the hash of one");
  const text = fromUtf8(bytesOf(description));
  if (text === undefined) return refuseAsInvalid("its description is not UTF-8");
  return ok({ description: text });
}

function readHints(fields: readonly Words[]): Result<Invoice["hints"]> {
  const hints: (readonly HintHop[])[] = [];
  for (const field of fields) {
    // An empty hint is harmless, so it is skipped and not refused.
    if (field.length === 0) continue;
    const hops = decode(hint, bytesOf(field));
    if (!hops.ok) return refuseAsInvalid("a route hint is cut short");
    hints.push(hops.value);
  }
  return ok(hints);
}
