import assert from "node:assert/strict";
import { fromHex, utf8, type Hex } from "../../base/bytes.js";
import { curve } from "../../bitcoin/curve.js";
import { encodings } from "../../base/encodings.js";
import { encode } from "../codec/codec.js";
import { writeHeading } from "./heading.js";
import { INVOICE_CHARACTERS_MAX, type Invoice } from "./invoice.js";
import {
  DEFAULT_EXPIRY_SECONDS,
  DEFAULT_FINAL_BLOCKS,
  FIELD_LENGTH_WORDS,
  FIELD_WORDS_MAX,
  hint,
  signedDigest,
  TAGS,
  TIMESTAMP_WORDS,
} from "./layout.js";
import { wordsOfBits, wordsOfBytes, wordsOfNumber, type Words } from "./words.js";

type InvoiceFields = Omit<Invoice, "payeeKey" | "text" | "fallbacks">;

/**
 * The caller keeps the fields within their limits, such as DESCRIPTION_BYTES_MAX. The payee's key
 * is left out: it would lengthen the invoice, and the reader recovers it about as fast.
 */
export function writeInvoice(fields: InvoiceFields, privateKey: Uint8Array): string {
  const heading = writeHeading(fields);
  const timestamp = wordsOfNumber(fields.timestamp, TIMESTAMP_WORDS);
  assert(timestamp.length === TIMESTAMP_WORDS, "an invoice's timestamp is in seconds");
  const signed = timestamp.concat(...taggedFields(fields));
  const signature = curve().signRecoverable(signedDigest(heading, signed), privateKey);
  const words = signed.concat(wordsOfBytes(signature));
  return encodings().bech32.encode(heading, words, INVOICE_CHARACTERS_MAX);
}

function taggedFields(fields: InvoiceFields): Words[] {
  const { description, descriptionHash, expirySeconds, finalBlocks, metadata, features } = fields;
  assert(!(description && descriptionHash), "an invoice has a description or its hash, not both");
  const tagged = [
    field(TAGS.secret, wordsOfHex(fields.secret)),
    field(TAGS.hash, wordsOfHex(fields.hash)),
    descriptionHash === undefined
      ? field(TAGS.description, wordsOfBytes(utf8(description ?? "")))
      : field(TAGS.descriptionHash, wordsOfHex(descriptionHash)),
  ];
  if (expirySeconds !== DEFAULT_EXPIRY_SECONDS) {
    tagged.push(field(TAGS.expiry, wordsOfNumber(expirySeconds)));
  }
  if (finalBlocks !== DEFAULT_FINAL_BLOCKS) {
    tagged.push(field(TAGS.finalBlocks, wordsOfNumber(finalBlocks)));
  }
  for (const hops of fields.hints) {
    if (hops.length > 0) tagged.push(field(TAGS.hint, wordsOfBytes(encode(hint, hops))));
  }
  if (metadata !== undefined) tagged.push(field(TAGS.metadata, wordsOfHex(metadata)));
  if (features.length > 0) tagged.push(field(TAGS.features, wordsOfBits(features)));
  return tagged;
}

function field(tag: number, data: Words): Words {
  assert(data.length <= FIELD_WORDS_MAX, "an invoice's field is too long");
  return [tag].concat(wordsOfNumber(data.length, FIELD_LENGTH_WORDS), data);
}

function wordsOfHex(hex: Hex): Words {
  return wordsOfBytes(fromHex(hex));
}
