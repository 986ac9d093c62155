// The node's coins on the chain. Every method rejects with a `UserError` that names the cause and
// the next step. Transactions travel as their full serialisation.
import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { TxHex } from "../../bitcoin/ids.js";
import type { UnfundedClaim } from "../../core/kernel/effects.js";
import type { Signer } from "./signer.js";

export interface PaymentOrder {
  readonly address: string;
  readonly amountSat: Sat;
  readonly satPerKiloWeight: number;
  /** Signed transactions that may not have been broadcast yet. Their coins are left alone. */
  readonly reserved: readonly Hex[];
}

export interface FeeOrder extends UnfundedClaim {
  /** Other signed transactions, whose coins are left alone. */
  readonly reserved: readonly Hex[];
}

export interface TransactionStatus {
  /** Zero while it is not in a block, or is unknown. */
  readonly confirmations: number;
  /** The depth of another transaction that spent one of its coins. Zero if none is known. */
  readonly conflictDepth: number;
}

/** One output that the wallet has received or paid. Change has none. */
export interface WalletEntry {
  readonly txid: Hex;
  readonly address?: string;
  /** Both are negative where the wallet has paid. The fee is that of the whole transaction. */
  readonly amountSat: bigint;
  readonly feeSat: bigint;
  /** Negative if another transaction has spent its coins. */
  readonly confirmations: number;
  readonly blockHash?: Hex;
  readonly timeSeconds: number;
}

export interface Wallet {
  /** Absent where bitcoind holds the keys. */
  readonly signer?: Signer;
  /** What can be spent now. */
  balanceSat(): Promise<Sat>;
  /** What others have paid it that is not yet confirmed. Absent from a wallet that sees no mempool. */
  incomingSat?(): Promise<Sat>;
  /** Newest first. Absent from the simulator's wallet. */
  entries?(count: number, skip: number): Promise<WalletEntry[]>;
  /** A P2WPKH address that has never been handed out, not even before a restart. */
  newAddress(): Promise<string>;
  /** Signs a transaction that pays exactly the amount, with the fee on top. Broadcasts nothing. */
  signPayment(order: PaymentOrder): Promise<{ transaction: TxHex; feeSat: Sat }>;
  /**
   * Appends confirmed native segwit coins and one change output, and signs those coins alone.
   * Broadcasts nothing.
   */
  addFee(order: FeeOrder): Promise<{ transaction: TxHex; feeSat: Sat }>;
  /**
   * The transactions in which this wallet has paid the address, except conflicted ones.
   * `expected` is the id of one that may have been sent too lately for an index to list it.
   */
  paymentsTo(address: string, expected?: Hex): Promise<Hex[]>;
  /** For a transaction that spends from this wallet or pays to it. */
  statusOf(transaction: TxHex): Promise<TransactionStatus>;
  /** What this wallet's coins among the inputs of a confirmed transaction were worth. */
  spentBy(transaction: TxHex): Promise<Sat>;
}
