// A BOLT 12 stream as it was written. A request repeats its offer, and an invoice its request, with
// the fields that the writer does not know, so each is kept as records beside what they mean.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { decode, encode, type Codec } from "../codec/codec.js";
import { prefixedBytes, record, remainingItems } from "../codec/fields.js";
import { bigSize, counter } from "../codec/numbers.js";

export interface TlvRecord {
  readonly type: bigint;
  readonly value: Hex;
}

/** Both ends are inside. */
export type TypeRanges = readonly (readonly [bigint, bigint])[];

export const OFFER_TYPES: TypeRanges = [
  [1n, 79n],
  [1_000_000_000n, 1_999_999_999n],
];
export const REQUEST_TYPES: TypeRanges = [
  [0n, 159n],
  [1_000_000_000n, 2_999_999_999n],
];
export const SIGNATURE_TYPES: TypeRanges = [[240n, 1_000n]];

/** Each costs five hashes before a signature can be checked. BOLT 12 defines 29. */
export const RECORDS_MAX = 100;

const Records = remainingItems(record({ type: bigSize, value: prefixedBytes(counter) }));

export const isWithin = (ranges: TypeRanges, { type }: TlvRecord): boolean =>
  ranges.some(([first, last]) => type >= first && type <= last);

export const recordsWithin = (records: readonly TlvRecord[], ranges: TypeRanges): TlvRecord[] =>
  records.filter((each) => isWithin(ranges, each));

export const bytesOf = (records: readonly TlvRecord[]): Uint8Array => encode(Records, records);

export const hexOf = (records: readonly TlvRecord[]): Hex => toHex(bytesOf(records));

export const merged = (...streams: (readonly TlvRecord[])[]): TlvRecord[] =>
  streams.flat().sort((a, b) => (a.type < b.type ? -1 : 1));

export function recordsOf<Fields>(codec: Codec<Fields>, fields: Fields): readonly TlvRecord[] {
  return valueOrThrow(decode(Records, encode(codec, fields)));
}

export type Stream<Fields> = Fields & { readonly records: readonly TlvRecord[] };

/** `allowed` are the types that the stream may have. */
export function readStream<Fields>(
  codec: Codec<Fields>,
  hex: Hex,
  allowed?: TypeRanges,
): Result<Stream<Fields>> {
  const bytes = fromHex(hex);
  const records = decode(Records, bytes);
  if (!records.ok) return records;
  if (records.value.length > RECORDS_MAX) return refuse(`it has over ${RECORDS_MAX} fields`);
  const stray = allowed && records.value.find((each) => !isWithin(allowed, each));
  if (stray) return refuse(`its field ${stray.type} does not belong in it`);
  const fields = decode(codec, bytes);
  return fields.ok ? ok({ ...fields.value, records: records.value }) : fields;
}
