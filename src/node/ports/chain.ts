import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";

// Every method of these two ports rejects with a `UserError` that names the cause and the next
// step. Transactions travel as their full serialisation, and ids in the order that bitcoind prints.

/** Enough to pass the longest lock in one call. */
export const MINE_BLOCKS_MAX = 2_016;

export interface ChainStatus {
  readonly identity: ChainIdentity;
  readonly height: number;
}

export interface Block {
  readonly hash: Hex;
  readonly previousHash: Hex;
  readonly transactions: readonly Hex[];
}

export interface FeeRate {
  readonly satPerKiloWeight: number;
  /** There was no estimate, so this is the stated fallback. */
  readonly isFallback: boolean;
}

export interface Chain {
  status(): Promise<ChainStatus>;
  block(height: number): Promise<Block>;
  feeRate(): Promise<FeeRate>;
  /** Also resolves if the transaction is in the mempool or the chain already. */
  broadcast(transaction: Hex): Promise<void>;
  /** Dummy chain and regtest only. Resolves with the new height. */
  mine(blocks: number): Promise<number>;
  close(): Promise<void>;
}

export interface PaymentOrder {
  readonly address: string;
  readonly amountSat: Sat;
  readonly satPerKiloWeight: number;
  /** Signed transactions that may not have been broadcast yet. Their coins are left alone. */
  readonly reserved: readonly Hex[];
}

export interface TransactionStatus {
  /** Zero while it is not in a block, or is unknown. */
  readonly confirmations: number;
  /** The depth of another transaction that spent one of its coins. Zero if none is known. */
  readonly conflictDepth: number;
}

export interface Wallet {
  /** What can be spent now. */
  balanceSat(): Promise<Sat>;
  /** A P2WPKH address that has never been handed out, not even before a restart. */
  newAddress(): Promise<string>;
  /** Signs a transaction that pays exactly the amount, with the fee on top. Broadcasts nothing. */
  signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }>;
  /** The transactions in which this wallet has paid the address, except conflicted ones. */
  paymentsTo(address: string): Promise<Hex[]>;
  /** For a transaction that spends from this wallet or pays to it. */
  statusOf(transaction: Hex): Promise<TransactionStatus>;
}
