// What a running node is doing for its channels. After a restart it is done again, or given up.
import type { Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import type { ChannelId, ScriptHex, TxHex } from "../../../bitcoin/ids.js";
import type { Funding } from "../../../bitcoin/lightning/commitment.js";
import type { ChannelParams } from "../schemas/lightning-channel.js";
import type { ChannelProblem } from "./notice.js";

export interface Opening {
  readonly id: ChannelId;
  readonly link: string;
  readonly capacityMsat: Msat;
  readonly pushMsat: Msat;
  /** While it waits for a plugin's answer. */
  readonly questionId?: string;
}

export interface PayoutBroadcast {
  readonly id: ChannelId;
  /** Whether the chain has been given the payouts as they are now. */
  readonly publishing: "due" | "under-way" | "done";
  /** So that the user hears of a lasting problem once. */
  readonly toldProblem?: ChannelProblem;
}

/** A channel that is being negotiated. It lives in memory: until it is signed, nothing is at stake. */
export interface FundingNegotiation {
  readonly id: ChannelId;
  readonly link: string;
  readonly isFunder: boolean;
  readonly stage: "address" | "accept" | "transaction" | "created" | "signed";
  /** While it waits for a plugin's answer. */
  readonly questionId?: string;
  readonly keySeed: Hex;
  readonly fundingSat: Sat;
  readonly feeMaxSat?: Sat;
  /** Of the funding transaction, for 1,000 weight units. Absent for the chain's estimate. */
  readonly fundingRate?: number;
  readonly isPublic: boolean;
  readonly channelType: Hex;
  readonly pushMsat: Msat;
  readonly satPerKiloWeight: number;
  readonly ours: ChannelParams;
  readonly minimumDepth: number;
  readonly sweepScript?: ScriptHex;
  readonly theirs?: ChannelParams;
  readonly theirPoint?: Hex;
  readonly funding?: Funding;
  readonly fundingTransaction?: TxHex;
  readonly fundingFeeSat?: Sat;
  /** The channel's place among the link's Lightning channels. Set when the funder signs. */
  readonly ordinal?: number;
}

export interface Watch {
  readonly id: ChannelId;
  /** What has been broadcast, or asked of the wallet or history, since the last block or retry. */
  readonly done: readonly string[];
  /** Claims that the wallet is working on. */
  readonly awaitingFee: readonly string[];
  /** The peer may be about to reconnect, and then nothing need be forced. */
  readonly isInGrace?: boolean;
  readonly toldProblem?: ChannelProblem;
  /** The least fee that the peer would take for a close, when it last refused ours. */
  readonly peerPrice?: { readonly feeSat: Sat; readonly height: number };
  /** When this run first broadcast the mutual close. */
  readonly mutualCloseHeight?: number;
}
