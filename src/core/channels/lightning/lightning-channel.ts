import type { Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { Funding } from "../../../bitcoin/lightning/commitment.js";
import type { Basepoints } from "../../../bitcoin/lightning/keys.js";
import type { RevealedSecrets } from "../../../bitcoin/lightning/secrets.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Step } from "../../kernel/step.js";
import type { ChainFacts } from "../chain-tip.js";
import { touchChannel, type ChannelBase } from "../channel.js";
import type { Side } from "../ledger/ledger.js";

/** What one side asked for at the opening. The dust limit is its own; the rest bind the other side. */
export interface ChannelParams {
  readonly basepoints: Basepoints;
  readonly dustLimitSat: Sat;
  readonly reserveSat: Sat;
  readonly inFlightMaxMsat: Msat;
  readonly htlcMinMsat: Msat;
  readonly htlcsMax: number;
  readonly delayBlocks: number;
  /** The peer's, if it has bound itself to one closing address. */
  readonly upfrontScript?: Hex;
}

export interface CommittedHtlc {
  readonly offeredBy: Side;
  readonly id: number;
  readonly amountMsat: Msat;
  readonly hash: Hex;
  readonly expiryHeight: number;
  /** Absent if it is too small to have an output. */
  readonly outputIndex?: number;
}

export interface Commitment {
  readonly number: number;
  readonly point: Hex;
  readonly txid: Hex;
  /** Without the locks, and before the fee. */
  readonly ourMsat: Msat;
  readonly theirMsat: Msat;
  readonly satPerKiloWeight: number;
  readonly htlcs: readonly CommittedHtlc[];
}

/** With the signatures of the side that does not own it. */
export interface SignedCommitment extends Commitment {
  readonly signature: Hex;
  /** In the order of the outputs. */
  readonly htlcSignatures: readonly Hex[];
}

/** All that is needed to build a commitment. */
export interface ChannelTerms {
  readonly isFunder: boolean;
  /** With the node's key, these random bytes give the channel's keys. */
  readonly keySeed: Hex;
  readonly ours: ChannelParams;
  readonly theirs: ChannelParams;
  readonly funding: Funding;
}

export interface LightningChannel extends ChannelBase, ChannelTerms, ChainFacts {
  readonly kind: "lightning";
  /** Counts the Lightning channels of its link, from 1. */
  readonly ordinal: number;
  /** What it was called while it was negotiated. */
  readonly temporaryId: Hex;
  /** It is announced to the network once its funding is deep enough. */
  readonly isPublic?: boolean;
  /** The peer is not an Amiko Pay node. */
  readonly isStandard?: boolean;
  /** A short id that the peer also knows it by, and that does not give away the funding output. */
  readonly theirAlias?: ShortChannelId;
  /** Its type has `option_scid_alias`: no invoice or onion may name it by its funding output. */
  readonly isAliasOnly?: boolean;
  /** It needs no confirmation, and its funding has never been in a block. */
  readonly zeroConf?: "trusted" | "overdue";
  /** In our wallet. All that the channel gives back goes there. */
  readonly sweepScript: Hex;
  /** Until it is deeply confirmed. The other side has it once it has been in a block. */
  readonly fundingTransaction?: Hex;
  readonly fundingFeeSat?: Sat;
  readonly minimumDepth: number;
  readonly openedAtHeight: number;
  readonly hasSentReady?: boolean;
  /** The block at which we last changed the fee rate. */
  readonly feeSteppedAtHeight?: number;
  /** Dust that the peer has claimed after we had refunded it upstream. */
  readonly lateClaimsMsat?: Msat;

  readonly localCommit: SignedCommitment;
  /** The peer's oldest commitment that is not revoked, and the one that we have signed after it. */
  readonly remoteCommit: Commitment;
  readonly remoteNextCommit?: SignedCommitment;
  /** For the commitment after `theirCurrent`. It first comes with `channel_ready`. */
  readonly remoteNextPoint?: Hex;
  readonly remoteSecrets: RevealedSecrets;
  /** The order in which our last signature and our last revocation must be sent again. */
  readonly sentLast: "signature" | "ack";

  /** How the peer last broke the protocol. Cleared by its next good signature. */
  readonly violation?: string;
  /** Why the channel will never be used again. */
  readonly failure?: string;
  /** When the peer gave the channel up. It is usually closing it itself. */
  readonly givenUpAtHeight?: number;
  /** The peer has proved that our state is old. Publishing our commitment would forfeit all. */
  readonly isFrozen?: boolean;
  readonly theirShutdownScript?: Hex;
  /** The peer holds our signature on a close, so the balances must never change again. */
  readonly hasSignedClose?: boolean;
  /** It was our user who asked to close it. */
  readonly isOurWithdrawal?: boolean;
  /** The highest fee that we have offered in a `closing_complete`. Any of them may confirm. */
  readonly offeredFeeSat?: Sat;
  /** Fully signed, and broadcast until something spends the funding output. */
  readonly mutualClose?: Hex;
  readonly forceClose?: { readonly transaction: Hex; readonly height: number };
}

/** The fee that we offer for a mutual close, and the range that we accept. */
export interface ClosingFees {
  readonly feeSat: Sat;
  readonly minSat: Sat;
  readonly maxSat: Sat;
}

/** "revoked" is an old commitment of the peer's. "penalty" is one of ours, which it has punished. */
export type CloseKind = "mutual" | "ours" | "theirs" | "revoked" | "penalty" | "unknown";

export interface CloseAccount {
  /** Our side, as the rows before the close have it. */
  readonly sideMsat: Msat;
  /** What reached the wallet, less the fees that the wallet paid. It can be negative. */
  readonly walletChangeSat: bigint;
  /** All that we paid to miners, from the close on. */
  readonly feesSat: Sat;
  /** What we paid for anchors, less the one that we spent. It can be negative. */
  readonly anchorsSat: bigint;
  /** Locks that we had earned, and the peer took back. */
  readonly missedSat: Sat;
  /** Outputs of ours that were given up, since a claim would cost most of them. */
  readonly unclaimedSat: Sat;
  readonly wasStateOld: boolean;
}

export interface LightningSummary {
  readonly kind: "lightning";
  readonly id: Hex;
  readonly index: number;
  readonly isFunder: boolean;
  readonly capacityMsat: Msat;
  /** Our side when it closed, with the locks that were paid. */
  readonly balanceMsat: Msat;
  /** What has reached the wallet, before any fee that the wallet itself paid. */
  readonly receivedSat: Sat;
  readonly fundingTxid: Hex;
  readonly close?: { readonly kind: CloseKind; readonly txid: Hex };
  /** Absent until the close is in a block, and from rows of format version 1. */
  readonly account?: CloseAccount;
}

export interface ClosedLightningChannel {
  readonly timeMs: number;
  readonly link: string;
  readonly peerKey: Hex;
  readonly summary: LightningSummary;
}

/** What a penalty needs beyond the secret. It is kept in history, so the live state does not grow. */
export interface RevokedCommitment {
  readonly htlcs: readonly CommittedHtlc[];
}

export function updateLightning(
  step: Step,
  id: Hex,
  fields: Partial<LightningChannel>,
): LightningChannel {
  touchChannel(step, id);
  return step.state.lightningChannels.update(id, fields);
}

export const isReady = (channel: LightningChannel): boolean =>
  channel.hasSentReady === true && channel.remoteNextPoint !== undefined;

/** False again while a reorganisation has undone the funding, or while that is overdue. */
export const isFunded = (channel: LightningChannel): boolean =>
  isReady(channel) && (channel.fundingHeight !== undefined || channel.zeroConf === "trusted");

/** Format version 1 has no `hasSignedClose`. A node signed once it had the peer's address, and no lock. */
export const mayHaveSignedClose = (channel: LightningChannel): boolean =>
  channel.hasSignedClose === true ||
  channel.mutualClose !== undefined ||
  (channel.theirShutdownScript !== undefined && channel.ledger.htlcs.length === 0);

/** A commitment or a close has been published, so only the chain decides from here. */
export const isOnChain = (channel: LightningChannel): boolean =>
  channel.forceClose !== undefined || channel.close !== undefined;

/** It has come back from the backup that the peer kept, and so holds no commitment. */
export const isRecovered = ({ localCommit }: LightningChannel): boolean =>
  localCommit.signature === "";
