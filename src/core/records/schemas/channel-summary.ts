// What is kept of a channel that has closed.
import * as v from "valibot";
import {
  bigInteger,
  channelId,
  msatAmount,
  number,
  satAmount,
  text,
  txid,
  type Stored,
} from "./fields.js";

export const IouSummary = v.object({
  kind: v.literal("iou"),
  id: channelId,
  index: number,
  isIssuer: v.boolean(),
  capacityMsat: msatAmount,
  debtMsat: msatAmount,
  paidMsat: msatAmount,
  address: v.optional(text),
  txids: v.array(txid),
  wasOnOtherChain: v.boolean(),
});
export type IouSummary = Stored<typeof IouSummary>;

/** "revoked" is an old commitment of the peer's. "penalty" is one of ours, which it has punished. */
const CloseKind = v.picklist(["mutual", "ours", "theirs", "revoked", "penalty", "unknown"]);
export type CloseKind = Stored<typeof CloseKind>;

const CloseAccount = v.object({
  /** Our side, as the rows before the close have it. */
  sideMsat: msatAmount,
  /** What reached the wallet, less the fees that the wallet paid. It can be negative. */
  walletChangeSat: bigInteger,
  /** All that we paid to miners, from the close on. */
  feesSat: satAmount,
  /** What we paid for anchors, less the one that we spent. It can be negative. */
  anchorsSat: bigInteger,
  /** HTLCs that we had earned, and the peer took back. */
  missedSat: satAmount,
  /** Outputs of ours that were given up, since a claim would cost most of them. */
  unclaimedSat: satAmount,
  wasStateOld: v.boolean(),
});
export type CloseAccount = Stored<typeof CloseAccount>;

export const LightningSummary = v.object({
  kind: v.literal("lightning"),
  id: channelId,
  index: number,
  isFunder: v.boolean(),
  capacityMsat: msatAmount,
  /** Our side when it closed, with the HTLCs that were paid. */
  balanceMsat: msatAmount,
  /** What has reached the wallet, before any fee that the wallet itself paid. */
  receivedSat: satAmount,
  fundingTxid: txid,
  close: v.object({ kind: CloseKind, txid }),
  /** Absent until the close is in a block, and from rows of format version 1. */
  account: v.optional(CloseAccount),
});
export type LightningSummary = Stored<typeof LightningSummary>;

export const ChannelSummary = v.variant("kind", [IouSummary, LightningSummary]);
export type ChannelSummary = Stored<typeof ChannelSummary>;
