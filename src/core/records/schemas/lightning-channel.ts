import * as v from "valibot";
import { baseStatus, baseTerms, paidFee, type ChannelBase } from "./channel-base.js";
import type { Commitment, Revocations, SignedCommitment } from "./commitment.js";
import {
  bigInteger,
  bytes,
  channelId,
  flag,
  msatAmount,
  number,
  satAmount,
  script,
  text,
  transaction,
  txid,
  type Stored,
} from "./fields.js";
import { Phase } from "./phase.js";

/** What one side asked for at the opening. The dust limit is its own; the rest bind the other side. */
const ChannelParams = v.object({
  basepoints: v.object({
    funding: bytes,
    revocation: bytes,
    payment: bytes,
    delayedPayment: bytes,
    htlc: bytes,
  }),
  dustLimitSat: satAmount,
  reserveSat: satAmount,
  inFlightMaxMsat: msatAmount,
  htlcMinMsat: msatAmount,
  htlcsMax: number,
  /** BOLT 2's `to_self_delay`. */
  delayBlocks: number,
  /** The peer's, if it has bound itself to one closing address. */
  upfrontScript: v.optional(script),
});
export type ChannelParams = Stored<typeof ChannelParams>;

/** All that is needed to build a commitment. */
export const ChannelTerms = v.object({
  isFunder: v.boolean(),
  /** With the node's key, these random bytes give the channel's keys. */
  keySeed: bytes,
  ours: ChannelParams,
  theirs: ChannelParams,
  funding: v.object({ txid, index: number, amountSat: satAmount }),
});
export type ChannelTerms = Stored<typeof ChannelTerms>;

export const FixedLightningTerms = v.object({
  kind: v.literal("lightning"),
  ...baseTerms,
  ...ChannelTerms.entries,
  /** Counts the Lightning channels of its link, from 1. */
  ordinal: number,
  /** What it was called while it was negotiated. */
  temporaryId: channelId,
  /** It is announced to the network once its funding is deep enough. */
  isPublic: flag,
  /** The peer is not an Amiko Pay node. */
  isStandard: flag,
  /** Its type has `option_scid_alias`: no invoice or onion may name it by its funding output. */
  isAliasOnly: flag,
  /** In our wallet. All that the channel gives back goes there. */
  sweepScript: script,
  fundingFeeSat: v.optional(satAmount),
  openedAtHeight: number,
});

/** The latest version of a transaction of ours that waits to be confirmed. */
const SentClaim = v.object({
  /** The outpoints that it claims, with commas between them. */
  key: text,
  worthSat: satAmount,
  transaction,
  satPerKiloWeight: number,
  feeSat: satAmount,
  height: number,
});
export type SentClaim = Stored<typeof SentClaim>;

/** A reorganisation can undo the funding or the close in any phase, so these are beside it. */
export const LightningStatus = v.object({
  kind: v.literal("lightning"),
  ...baseStatus,
  phase: Phase,

  /** Kept until it is deeply confirmed. The other side has it once it has been in a block. */
  fundingTransaction: v.optional(transaction),
  minimumDepth: number,
  /** Both are there while the funding is in a block. */
  fundingHeight: v.optional(number),
  shortId: v.optional(text),
  /** The funding has been in a block, and so has its rows in history. */
  wasFunded: flag,
  /** It needs no confirmation, and its funding has never been in a block. */
  zeroConf: v.optional(v.picklist(["trusted", "overdue"])),
  hasSentReady: flag,
  /** A short id that the peer also knows it by, and that does not give away the funding output. */
  theirAlias: v.optional(text),

  /** The block at which we last changed the fee rate. */
  feeSteppedAtHeight: v.optional(number),
  /** Dust that the peer has claimed after we had refunded it upstream. */
  lateClaimsMsat: v.optional(msatAmount),
  /** How the peer last broke the protocol. Cleared by its next good signature. */
  violation: v.optional(text),

  claims: v.array(SentClaim),
  /** Of every version of a claim that the wallet has paid for. Any of them may confirm. */
  walletFees: v.array(paidFee),
  /** What the rows of its close add up to. */
  recordedCloseMsat: v.optional(bigInteger),
});

export interface LightningChannel
  extends
    ChannelBase,
    Stored<typeof FixedLightningTerms>,
    Stored<typeof LightningStatus>,
    Stored<typeof Revocations> {
  readonly localCommit: SignedCommitment;
  /** The peer's oldest commitment that is not revoked, and the one that we have signed after it. */
  readonly remoteCommit: Commitment;
  readonly remoteNextCommit?: SignedCommitment;
}
