// What a node knows of the chain, and of its Lightning channels on it.
import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { Urgency } from "../../bitcoin/fee-rate.js";
import type { Outpoint, Output } from "../../bitcoin/transaction.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import { SELF, type State } from "../kernel/state.js";
import type { CommittedHtlc, LightningChannel } from "./lightning/lightning-channel.js";

export interface Tip {
  readonly height: number;
  readonly hash: Hex;
}

export interface FeeRates extends Record<Urgency, number> {
  /** The chain has no estimate, so the normal rate is the stated fallback. */
  readonly isFallback?: boolean;
}

export interface ChainView {
  readonly tip: Tip;
  readonly feeRates: FeeRates;
  /** Every block has been read at least once since the chain was found. */
  readonly hasCaughtUp?: boolean;
  readonly isFetching?: boolean;
  /** The blocks on their way were filtered for fewer channels than we have now. */
  readonly isFetchStale?: boolean;
  /** Since the last one that worked. */
  readonly failedFetches?: number;
}

/** How far the blocks have been read. */
export interface Scan {
  readonly height: number;
  /** The hashes of the last few, by which a reorganisation is known. */
  readonly recent: readonly Hex[];
}

/** An input in a block that spends an output of a commitment, or of a second-stage transaction. */
export interface Spend {
  readonly outpoint: Outpoint;
  readonly height: number;
  readonly txid: Hex;
  /** The output in the same place as the input. That is where a second stage puts the money. */
  readonly next?: Output & { readonly index: number };
  /** It pays our wallet's address. */
  readonly isOurs: boolean;
  /** The peer took it from our commitment, with the revocation key. */
  readonly isPenalty?: boolean;
}

/** The latest version of a transaction of ours that waits to be confirmed. */
export interface SentClaim {
  /** The outpoints that it claims, with commas between them. */
  readonly key: string;
  readonly worthSat: Sat;
  readonly transaction: Hex;
  readonly satPerKiloWeight: number;
  readonly feeSat: Sat;
  readonly height: number;
}

/** What the chain has shown of a channel. All claims are worked out from these, again and again. */
export interface ChainFacts {
  readonly fundingHeight?: number;
  readonly shortId?: ShortChannelId;
  /** The funding has been in a block, and so has its rows in history. */
  readonly wasFunded?: boolean;
  /** Whichever transaction spent the funding output. Its height goes if it is reorganised away. */
  readonly close?: { readonly transaction: Hex; readonly txid: Hex; readonly height?: number };
  readonly spends: readonly Spend[];
  /** From history, if the close is a revoked commitment. */
  readonly revokedHtlcs?: readonly CommittedHtlc[];
  readonly claims: readonly SentClaim[];
  /** Of every version of a claim that the wallet has paid for. Any of them may confirm. */
  readonly walletFees?: readonly { readonly txid: Hex; readonly feeSat: Sat }[];
  /** What the rows of its close add up to. */
  readonly recordedCloseMsat?: bigint;
  /** Since when only small amounts have been left, all of which we have tried to claim. */
  readonly leftoversHeight?: number;
  /** The user has been told that it is closed. It is watched until no reorganisation can undo that. */
  readonly isSettled?: boolean;
}

export interface Watch {
  readonly id: Hex;
  /** What has been broadcast, or asked of the wallet or history, since the last block or retry. */
  readonly done: readonly string[];
  /** Claims that the wallet is working on. */
  readonly awaitingFee: readonly string[];
  /** The peer may be about to reconnect, and then nothing need be forced. */
  readonly isInGrace?: boolean;
  readonly toldProblem?: string;
  /** The least fee that the peer would take for a close, when it last refused ours. */
  readonly peerPrice?: { readonly feeSat: Sat; readonly height: number };
  /** When this run first broadcast the mutual close. */
  readonly mutualCloseHeight?: number;
}

/** The highest block that we have heard of. */
export function tipHeight(state: State): number {
  return state.chainView.get(SELF)?.tip.height ?? state.nodeRecord.get(SELF)?.scan?.height ?? 0;
}

export function isSynced(state: State): boolean {
  const tip = state.chainView.get(SELF)?.tip;
  return tip !== undefined && state.nodeRecord.get(SELF)?.scan?.recent.at(-1) === tip.hash;
}

/** Confirmations, by the blocks that have been read. */
export function depthOf(state: State, height: number | undefined): number {
  return height === undefined
    ? 0
    : (state.nodeRecord.get(SELF)?.scan?.height ?? height) - height + 1;
}

export function watchedChannels(state: State): LightningChannel[] {
  return state.watches.all().map(({ id }) => state.lightningChannels.require(id));
}
