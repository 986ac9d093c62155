// BOLT 7's messages about our own channels, with the fields that wire/ gives them.
import * as v from "valibot";
import { bytes, flag, msatAmount, nodeKey, number, text, type Stored } from "./fields.js";

const ChannelUpdate = v.object({
  kind: v.literal("channel_update"),
  signature: bytes,
  chainHash: bytes,
  shortId: text,
  timestamp: number,
  messageFlags: number,
  channelFlags: number,
  marginBlocks: number,
  minMsat: msatAmount,
  baseMsat: msatAmount,
  ppm: number,
  maxMsat: msatAmount,
  extra: bytes,
});

const ChannelAnnouncement = v.object({
  kind: v.literal("channel_announcement"),
  nodeSignature1: bytes,
  nodeSignature2: bytes,
  fundingSignature1: bytes,
  fundingSignature2: bytes,
  features: bytes,
  chainHash: bytes,
  shortId: text,
  nodeKey1: nodeKey,
  nodeKey2: nodeKey,
  fundingKey1: bytes,
  fundingKey2: bytes,
  extra: bytes,
});

/** After a reorganisation, its messages name an old id. */
export const ChannelGossip = v.object({
  /** Verified, and waiting for the funding to be deep enough for us too. */
  theirSignatures: v.optional(
    v.object({ shortId: text, nodeSignature: bytes, fundingSignature: bytes }),
  ),
  announcement: v.optional(ChannelAnnouncement),
  announcedAtMs: v.optional(number),
  ours: v.optional(ChannelUpdate),
  /** Ours is dated before an earlier one. If the clock was slow then, the network has ignored it. */
  isBackdated: flag,
  /** The dates of the last few before ours. Under a clock that has leapt, any may be the network's latest. */
  earlierTimestamps: v.optional(v.array(number)),
  /** The state may be old, so the network may have a later update than `ours`, with other terms. */
  mayBeSuperseded: flag,
  theirs: v.optional(ChannelUpdate),
  /** Only for an announced channel. */
  awaySinceMs: v.optional(number),
});
export type ChannelGossip = Stored<typeof ChannelGossip>;
