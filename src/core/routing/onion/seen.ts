// What must not be taken twice: an onion that has come before, and a hash that has been paid, or
// that is an invoice's though others may know its preimage, or that an offer's payee has given us.
// A peer that could have an onion passed on again would watch where it goes (BOLT 4).
import { concatBytes, fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import type { Step } from "../../kernel/step.js";

/** A commit writes one shelf and not the whole memory, and a start reads few records. */
const SHELVES = 1_024;
const TAGS_PER_SHELF = 128;
const TAG_DIGITS = 16;

/** Each has shelves of its own, so that onions, which are free to send, push out no payment. */
type Kind = "onion" | "paid" | "paid-by-offer" | "invoiced" | "offered";

/** Our key goes in, so that nobody can aim at one shelf to empty it. */
function placeOf({ config }: Step, kind: Kind, value: Hex): { key: string; tag: Hex } {
  const digest = toHex(sha256(concatBytes(config.privateKey, fromHex(value))));
  const shelf = parseInt(digest.slice(-4), 16) % SHELVES;
  return { key: `${kind}:${shelf}`, tag: digest.slice(0, TAG_DIGITS) };
}

export function hasSeen(step: Step, kind: Kind, value: Hex): boolean {
  const { key, tag } = placeOf(step, kind, value);
  return step.state.seen.get(key)?.tags.includes(tag) ?? false;
}

/** The tag is stored with the commit that acts on the onion or hash. A full shelf drops its oldest. */
export function noteSeen(step: Step, kind: Kind, value: Hex): void {
  const { key, tag } = placeOf(step, kind, value);
  const tags = (step.state.seen.get(key)?.tags ?? "") + tag;
  step.state.seen.put(key, { tags: tags.slice(-TAGS_PER_SHELF * TAG_DIGITS) });
}
