import * as v from "valibot";
import type { Msat } from "../../../bitcoin/amount.js";
import { ChannelSummary } from "./channel-summary.js";
import {
  bytes,
  channelId,
  endpoint,
  flag,
  msatAmount,
  nodeKey,
  number,
  text,
  type Stored,
} from "./fields.js";

/** What a node charges for passing a payment on over one of its links. */
const Fee = v.object({
  baseMsat: msatAmount,
  /** Millionths of the amount that is passed on. */
  ppm: number,
});
export type Fee = Stored<typeof Fee>;

/** On what terms a node passes payments on over one channel. */
export interface Policy extends Fee {
  /** By how much the HTLC that it gets must outlive the one that it offers. */
  readonly marginBlocks: number;
  readonly minMsat?: Msat;
  readonly maxMsat?: Msat;
  readonly isDisabled?: boolean;
}

/** Beside the fee, what a node asks of a payment that it passes on over one of its links. */
const ForwardLimits = v.object({
  marginBlocks: v.optional(number),
  minMsat: v.optional(msatAmount),
  maxMsat: v.optional(msatAmount),
});
export type ForwardLimits = Stored<typeof ForwardLimits>;

const FormerPolicy = v.object({ ...Fee.entries, marginBlocks: number, replacedAtMs: number });
export type FormerPolicy = Stored<typeof FormerPolicy>;

/** From a `node_announcement`. */
const Announced = v.object({ timestamp: number, addresses: v.array(endpoint) });
export type Announced = Stored<typeof Announced>;

export const Link = v.object({
  name: text,
  /** What its URL, its peer and history call it, where that is not `name`. */
  lastingName: v.optional(text),
  /** In our URL. Whoever shows it first becomes the peer. */
  secret: bytes,
  /** Absent until a peer owns the link. */
  peerKey: v.optional(nodeKey),
  /** The key by which the peer knows this node, where that is not the node's own. */
  ownKey: v.optional(nodeKey),
  remote: v.optional(
    v.object({
      name: text,
      endpoint,
      /** From their URL. Shown on every call, in case they have gone back to an old backup. */
      secret: v.optional(bytes),
    }),
  ),
  hasConnected: v.boolean(),
  /** It was made from the peer's key, by `connect` here or there, and has no URL. */
  isByKey: flag,
  /** The peer came unasked, and has had no funded channel yet. The link goes when it leaves. */
  isGuest: flag,
  /** The address that it first called from, as `originOf` counts addresses. Absent once the user has connected to it. */
  guestOrigin: v.optional(text),
  /** The peer is not an Amiko Pay node, so it knows neither IOUs nor meeting points. */
  isStandard: flag,
  /** Only for a standard peer: the addresses that it announces, and the one that it last had. */
  announced: v.optional(Announced),
  lastHost: v.optional(text),
  /** The peer is on a dummy chain of its own, so we cannot see what it pays on chain. */
  isOnOtherChain: flag,
  channelIds: v.array(channelId),
  nextChannelIndex: number,
  /** How many Lightning channels it has ever had. */
  lightningCount: v.optional(number),
  /** The latest few, for `list`. History has them all. */
  closedChannels: v.array(ChannelSummary),
  /** Absent while it follows the peer's deposits. */
  trustMsat: v.optional(msatAmount),
  isTrustSet: flag,
  /** What we earned with a preimage, but lost because the peer voided the HTLC. */
  disputedMsat: msatAmount,
  fee: v.optional(Fee),
  limits: v.optional(ForwardLimits),
  formerPolicies: v.optional(v.array(FormerPolicy)),
});
export type Link = Stored<typeof Link>;

/** A lasting name that is not simply the name of a link: after a rename, or a removal. */
export const LinkName = v.object({
  lastingName: text,
  name: text,
  /** The peer may still call on the link, and show the backup that it keeps of it. */
  removed: v.optional(v.pick(Link, ["secret", "peerKey", "nextChannelIndex", "lightningCount"])),
});

/** A peer's backup, which we cannot read. */
export const PeerBlob = v.object({
  blob: bytes,
  /** When a Lightning channel of the link last ended. */
  closedAtMs: v.optional(number),
});
export type PeerBlob = Stored<typeof PeerBlob>;
