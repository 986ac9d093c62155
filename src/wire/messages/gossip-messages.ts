// BOLT 7. A signed message encodes back to the very bytes that it came as, or its signature would break.
import {
  bytes32,
  fixedBytes,
  publicKey,
  record,
  remainingBytes,
  reversedHash,
  signature,
  sizedBytes,
} from "../codec/fields.js";
import { bigSize, u16, u32, u32Amount, u8, uncheckedAmount } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { ALIAS_BYTES } from "../names.js";
import { shortChannelId } from "../short-channel-id.js";

/** Bits of a `channel_update`. */
export const MESSAGE_FLAG = { mustBeOne: 1, dontForward: 2 } as const;
export const CHANNEL_FLAG = { direction: 1, disable: 2 } as const;
/** The bit of a `query_channel_range` that asks for the times of the updates. */
export const WANTS_TIMESTAMPS = 1n;

const chainHash = reversedHash;
const shortId = shortChannelId;
/** The fields of later versions, which the signatures cover too. */
const extra = remainingBytes;

export const gossipMessages = {
  channel_announcement: {
    type: 256,
    fields: record({
      nodeSignature1: signature,
      nodeSignature2: signature,
      fundingSignature1: signature,
      fundingSignature2: signature,
      features: sizedBytes,
      chainHash,
      shortId,
      nodeKey1: publicKey,
      nodeKey2: publicKey,
      fundingKey1: publicKey,
      fundingKey2: publicKey,
      extra,
    }),
  },
  node_announcement: {
    type: 257,
    fields: record({
      signature,
      features: sizedBytes,
      timestamp: u32,
      key: publicKey,
      color: fixedBytes(3),
      alias: fixedBytes(ALIAS_BYTES),
      addresses: sizedBytes,
      extra,
    }),
  },
  channel_update: {
    type: 258,
    fields: record({
      signature,
      chainHash,
      shortId,
      timestamp: u32,
      messageFlags: u8,
      channelFlags: u8,
      marginBlocks: u16,
      minMsat: uncheckedAmount,
      baseMsat: u32Amount,
      ppm: u32,
      maxMsat: uncheckedAmount,
      extra,
    }),
  },
  announcement_signatures: {
    type: 259,
    fields: recordWithTlvs({
      channelId: bytes32,
      shortId,
      nodeSignature: signature,
      fundingSignature: signature,
    }),
  },
  query_short_channel_ids: {
    type: 261,
    fields: recordWithTlvs({ chainHash, encodedIds: sizedBytes }),
  },
  reply_short_channel_ids_end: {
    type: 262,
    fields: recordWithTlvs({ chainHash, fullInformation: u8 }),
  },
  query_channel_range: {
    type: 263,
    fields: recordWithTlvs(
      { chainHash, firstHeight: u32, blocks: u32 },
      { options: { type: 1n, value: bigSize } },
    ),
  },
  reply_channel_range: {
    type: 264,
    fields: recordWithTlvs(
      { chainHash, firstHeight: u32, blocks: u32, syncComplete: u8, encodedIds: sizedBytes },
      { encodedTimestamps: { type: 1n, value: remainingBytes } },
    ),
  },
  gossip_timestamp_filter: {
    type: 265,
    fields: recordWithTlvs({ chainHash, firstTimestamp: u32, rangeSeconds: u32 }),
  },
} as const;
