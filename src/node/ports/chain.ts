// The chain, as four small ports. Every method rejects with a `UserError` that names the cause and
// the next step. Transactions travel as their full serialisation, and ids in the order that
// bitcoind prints.
import type { Hex } from "../../base/bytes.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Urgency } from "../../bitcoin/fee-rate.js";
import type { TxHex } from "../../bitcoin/ids.js";
import type { Outpoint, Output } from "../../bitcoin/transaction.js";
import type { WatchedOutput } from "../../core/kernel/effects.js";
import type { FetchedBlock } from "../../core/kernel/events.js";
import type { ChainPosition } from "../../wire/short-channel-id.js";

/** Enough for the longest HTLC to expire in one call. */
export const MINE_BLOCKS_MAX = 2_016;

export interface ChainStatus {
  readonly identity: ChainIdentity;
  readonly height: number;
  /** The hash of the block at that height. */
  readonly hash: Hex;
}

export interface ScanRequest {
  readonly fromHeight: number;
  readonly toHeight: number;
  readonly watched: readonly WatchedOutput[];
}

export interface WholeBlock {
  readonly hash: Hex;
  readonly previousHash: Hex;
  readonly transactions: readonly Hex[];
}

export interface UnspentOutput extends Output {
  readonly outpoint: Outpoint;
  readonly confirmations: number;
}

export interface FeeRate {
  readonly satPerKiloWeight: number;
  /** There was no estimate, so this is the stated fallback. */
  readonly isFallback: boolean;
}

/**
 * Only a watchtower needs a whole block, so a server that indexes by script, such as Electrum's, could
 * provide the rest.
 */
export interface ChainSource {
  status(): Promise<ChainStatus>;
  /**
   * What has happened to the watched outputs: one entry for each height, with the transactions that
   * make or spend them, in the block's order. The chain may be reorganised during a scan, so the
   * caller checks that the hashes link up.
   */
  scan(request: ScanRequest): Promise<FetchedBlock[]>;
  /**
   * The output at each position. Absent if a block has spent it, it does not exist, or its block
   * has been pruned.
   *
   * A source without a chain of its own lacks this method: it cannot vouch for other nodes'
   * channels. Its `areUnspent` asks a server about each coin, so it is for a few of them only.
   */
  unspentAt?(positions: readonly ChainPosition[]): Promise<(UnspentOutput | undefined)[]>;
  /** Whether each is in a block, and no block spends it. Far cheaper than asking by position. */
  areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]>;
  /** Whether a transaction that is in no block yet spends it. */
  isSpentInMempool(outpoint: Outpoint, script: Hex): Promise<boolean>;
  /** For a watchtower, which cannot know what to ask for. A server that indexes by script lacks it. */
  wholeBlock?(height: number): Promise<WholeBlock>;
}

export interface Broadcaster {
  /** Also resolves if the transaction is in the mempool or the chain already. */
  broadcast(transaction: TxHex): Promise<void>;
  /**
   * A parent that may pay too little by itself, and the child that pays for it. Resolves if both
   * are in the mempool or the chain.
   */
  broadcastPackage(parent: Hex, child: Hex): Promise<void>;
}

export interface FeeEstimator {
  /** Never under `FEE_RATE_MIN`. Without an urgency, "normal". */
  feeRate(urgency?: Urgency): Promise<FeeRate>;
}

/** Who has channels to guard, so that a user who mines past a stopped node can be warned. */
export interface GuardList {
  set(nodeName: string, isGuarding: boolean): Promise<void>;
  /** The names of nodes that have channels to guard, and are not running. */
  absent(): Promise<string[]>;
}

export interface TestChainControls {
  /** Resolves with the new height. */
  mine(blocks: number): Promise<number>;
  /** Only the dummy chain knows which nodes share it. */
  readonly guards?: GuardList;
}

export interface Chain {
  readonly source: ChainSource;
  readonly broadcaster: Broadcaster;
  readonly feeEstimator: FeeEstimator;
  /** Absent except on the dummy chain and regtest. Only bitcoind can say which network it is on. */
  testControls(): Promise<TestChainControls | undefined>;
  close(): Promise<void>;
}
