// BOLT 4's `blinded_path`, and BOLT 12's `blinded_payinfo`, which says what paying over one costs.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import type { Codec } from "../codec/codec.js";
import { checked, fixedBytes, list, record, sizedBytes } from "../codec/fields.js";
import { clampedAmount, u16, u32, u32Amount, u8 } from "../codec/numbers.js";
import { shortChannelId, type ShortChannelId } from "../short-channel-id.js";
import { point, validPoint } from "./point.js";

/** One end of a public channel. End 0 is the node with the lower key. */
export interface ChannelEnd {
  readonly shortChannelId: ShortChannelId;
  readonly end: 0 | 1;
}

export interface BlindedHop {
  readonly blindedKey: NodeKey;
  readonly encryptedData: Hex;
}

export interface BlindedPath {
  /** The first node, which is the only one that the path names. */
  readonly introduction: NodeKey | ChannelEnd;
  readonly pathKey: Hex;
  /** At least one. The first is for the introduction node, and the last for the path's maker. */
  readonly hops: readonly BlindedHop[];
}

/** The terms of a whole path, as if it were one channel. */
export interface PayInfo {
  readonly baseMsat: Msat;
  readonly ppm: number;
  /** Includes the blocks that the payee needs. */
  readonly marginBlocks: number;
  readonly minMsat: Msat;
  readonly maxMsat: Msat;
  readonly features: Hex;
}

export interface PaymentPath {
  readonly path: BlindedPath;
  readonly payInfo: PayInfo;
}

const keyAfterPrefix = fixedBytes(32);

/** BOLT 1's `sciddir_or_pubkey`. The first byte tells them apart. */
const introduction: Codec<NodeKey | ChannelEnd> = {
  write(writer, value) {
    if (typeof value === "string") return point.write(writer, value);
    u8.write(writer, value.end);
    shortChannelId.write(writer, value.shortChannelId);
  },
  read(reader) {
    const first = u8.read(reader);
    if (first === 0 || first === 1)
      return { shortChannelId: shortChannelId.read(reader), end: first };
    return validPoint(first.toString(16).padStart(2, "0") + keyAfterPrefix.read(reader));
  },
};

export const blindedPath: Codec<BlindedPath> = record({
  introduction,
  pathKey: point,
  hops: checked(
    list(record({ blindedKey: point, encryptedData: sizedBytes }), 255, u8),
    (hops) => hops.length > 0,
    "a blinded path has no hops",
  ),
});

export const blindedPayInfo: Codec<PayInfo> = record({
  baseMsat: u32Amount,
  ppm: u32,
  marginBlocks: u16,
  minMsat: clampedAmount,
  maxMsat: clampedAmount,
  features: sizedBytes,
});
