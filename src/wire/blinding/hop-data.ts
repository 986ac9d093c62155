// BOLT 4's `encrypted_data_tlv`: what the maker of a blinded path tells one of its nodes.
import type { Result } from "../../base/result.js";
import { msat, type Msat } from "../../bitcoin/amount.js";
import { decode, encode, type Codec, type Decoded } from "../codec/codec.js";
import { record, remainingBytes } from "../codec/fields.js";
import { u16, u32 } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { truncatedAmount, truncatedU32 } from "../codec/truncated.js";
import { shortChannelId } from "../short-channel-id.js";
import { point } from "./point.js";

const baseFee: Codec<Msat> = {
  write: (writer, value) => truncatedU32.write(writer, Number(value)),
  read: (reader) => msat(BigInt(truncatedU32.read(reader))),
};

const Data = recordWithTlvs(
  {},
  {
    padding: { type: 1n, value: remainingBytes },
    shortChannelId: { type: 2n, value: shortChannelId },
    nextKey: { type: 4n, value: point },
    pathId: { type: 6n, value: remainingBytes },
    nextPathKey: { type: 8n, value: point },
    relay: { type: 10n, value: record({ marginBlocks: u16, ppm: u32, baseMsat: baseFee }) },
    constraints: { type: 12n, value: record({ expiryMaxHeight: u32, minMsat: truncatedAmount }) },
    allowedFeatures: { type: 14n, value: remainingBytes },
  },
);

export type HopData = Decoded<typeof Data>;

export const encodeHopData = (data: HopData): Uint8Array => encode(Data, data);
export const decodeHopData = (bytes: Uint8Array): Result<HopData> => decode(Data, bytes);

/** A long path id would otherwise take its room in the onion once for each hop. */
const PADDED_BYTES_MAX = 128;

/** Encodes all to one length, so that no hop's length tells what it is for. */
export function encodePadded(hops: readonly HopData[]): Uint8Array[] {
  const padded = (data: HopData, bytes: number): Uint8Array =>
    encodeHopData({ ...data, padding: "00".repeat(bytes) });
  const lengths = hops.map((data) => padded(data, 0).length);
  const longest = Math.min(Math.max(...lengths), PADDED_BYTES_MAX);
  return hops.map((data, position) => padded(data, Math.max(0, longest - lengths[position]!)));
}
