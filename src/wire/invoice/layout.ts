// An invoice's data part: a timestamp, tagged fields and a signature. Lengths are in words.
import { utf8 } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { Codec } from "../codec/codec.js";
import { checked, publicKey, record, remainingItems } from "../codec/fields.js";
import { u16, u32, u32Amount } from "../codec/numbers.js";
import { shortChannelId } from "../short-channel-id.js";
import type { HintHop } from "./invoice.js";
import { paddedBytesOf, type Words } from "./words.js";

export const TIMESTAMP_WORDS = 7;
export const FIELD_LENGTH_WORDS = 2;
export const FIELD_WORDS_MAX = 1_023;
export const SIGNATURE_WORDS = 104;

export const DEFAULT_EXPIRY_SECONDS = 3_600;
export const DEFAULT_FINAL_BLOCKS = 18;

export const TAGS = {
  hash: 1,
  hint: 3,
  features: 5,
  expiry: 6,
  fallback: 9,
  description: 13,
  secret: 16,
  payeeKey: 19,
  descriptionHash: 23,
  finalBlocks: 24,
  metadata: 27,
} as const;

export const hintHop = record({
  key: publicKey,
  shortChannelId,
  baseMsat: u32Amount,
  ppm: u32,
  marginBlocks: u16,
});

export const hint: Codec<readonly HintHop[]> = checked(
  remainingItems(hintHop),
  (hops) => hops.length > 0,
  "it has no hops",
);

/** What the payee signs: the heading, and all the words before the signature. */
export function signedDigest(heading: string, words: Words): Uint8Array {
  return sha256(utf8(heading), paddedBytesOf(words));
}
