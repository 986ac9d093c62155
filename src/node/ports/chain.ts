import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Urgency } from "../../bitcoin/fee-rate.js";
import type { Outpoint, Output } from "../../bitcoin/transaction.js";
import type { ChainPosition } from "../../wire/short-channel-id.js";
import type { Signer } from "./signer.js";

// Every method of these two ports rejects with a `UserError` that names the cause and the next
// step. Transactions travel as their full serialisation, and ids in the order that bitcoind prints.

/** Enough to pass the longest lock in one call. */
export const MINE_BLOCKS_MAX = 2_016;

export interface ChainStatus {
  readonly identity: ChainIdentity;
  readonly height: number;
  /** The hash of the block at that height. */
  readonly hash: Hex;
}

export interface Block {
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

export interface Chain {
  status(): Promise<ChainStatus>;
  block(height: number): Promise<Block>;
  /** Absent for one that a block has spent, that does not exist, or whose block has been pruned. */
  unspentAt(positions: readonly ChainPosition[]): Promise<(UnspentOutput | undefined)[]>;
  /** Whether each is in a block, and no block spends it. Far cheaper than asking by position. */
  areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]>;
  /** Never under `FEE_RATE_MIN`. Without an urgency, "normal". */
  feeRate(urgency?: Urgency): Promise<FeeRate>;
  /** Also resolves if the transaction is in the mempool or the chain already. */
  broadcast(transaction: Hex): Promise<void>;
  /**
   * A parent that may pay too little by itself, and the child that pays for it. Resolves if both
   * are in the mempool or the chain.
   */
  broadcastPackage(parent: Hex, child: Hex): Promise<void>;
  /** Dummy chain and regtest only. Resolves with the new height. */
  mine(blocks: number): Promise<number>;
  /** Dummy chain only: records whether this node has channels to guard. Elsewhere it does nothing. */
  setGuarding(nodeName: string, isGuarding: boolean): Promise<void>;
  /** Dummy chain only: the names of nodes that have channels to guard, and are not running. */
  absentGuards(): Promise<string[]>;
  close(): Promise<void>;
}

export interface PaymentOrder {
  readonly address: string;
  readonly amountSat: Sat;
  readonly satPerKiloWeight: number;
  /** Signed transactions that may not have been broadcast yet. Their coins are left alone. */
  readonly reserved: readonly Hex[];
}

export interface FeeOrder {
  /**
   * Without witnesses. Its inputs, outputs, version and lock time stay as they are, and in their
   * places. It may have no outputs, as an anchor's child has none.
   */
  readonly transaction: Hex;
  /** What each of its inputs spends, in order. */
  readonly spent: readonly Output[];
  /** The weight that the caller's own witnesses will add. */
  readonly witnessWeight: number;
  readonly satPerKiloWeight: number;
  /** An unconfirmed parent that the fee must bring up to the rate as well. */
  readonly parent?: { readonly weight: number; readonly feeSat: Sat };
  /** An earlier version. Its wallet coins may be used again, and its fee is outbid (BIP 125). */
  readonly replaces?: { readonly transaction: Hex; readonly feeSat: Sat };
  /** Other signed transactions, whose coins are left alone. */
  readonly reserved: readonly Hex[];
}

export interface TransactionStatus {
  /** Zero while it is not in a block, or is unknown. */
  readonly confirmations: number;
  /** The depth of another transaction that spent one of its coins. Zero if none is known. */
  readonly conflictDepth: number;
}

export interface Wallet {
  /** Absent where bitcoind holds the keys. */
  readonly signer?: Signer;
  /** What can be spent now. */
  balanceSat(): Promise<Sat>;
  /** What others have paid it that is not yet confirmed. Absent from a wallet that sees no mempool. */
  incomingSat?(): Promise<Sat>;
  /** A P2WPKH address that has never been handed out, not even before a restart. */
  newAddress(): Promise<string>;
  /** Signs a transaction that pays exactly the amount, with the fee on top. Broadcasts nothing. */
  signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }>;
  /**
   * Appends confirmed native segwit coins and one change output, and signs those coins alone.
   * Broadcasts nothing.
   */
  addFee(order: FeeOrder): Promise<{ transaction: Hex; feeSat: Sat }>;
  /** The transactions in which this wallet has paid the address, except conflicted ones. */
  paymentsTo(address: string): Promise<Hex[]>;
  /** For a transaction that spends from this wallet or pays to it. */
  statusOf(transaction: Hex): Promise<TransactionStatus>;
}
