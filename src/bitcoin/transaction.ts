import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, type Hex } from "../base/bytes.js";
import { valueOrThrow } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { sat, SUPPLY_MAX_SAT, type Sat } from "./amount.js";
import { bitcoinjs } from "./bitcoinjs.js";

/** The largest payment that a wallet signs, so that it fits in a message: about 100 coins. */
export const PAYMENT_TRANSACTION_BYTES_MAX = 15_000;

export const SIGHASH_ALL = 0x01;

/** A lock time below this is a height, and from it on a time. */
export const LOCK_TIME_THRESHOLD = 500_000_000;

export interface Output {
  readonly script: Hex;
  readonly amountSat: Sat;
}

/** Names a coin, as `txid:index`. */
export type Outpoint = string;

export function outpoint(txid: Hex, index: number): Outpoint {
  return `${txid}:${index}`;
}

export function splitOutpoint(name: Outpoint): { txid: Hex; index: number } {
  const [txid = "", index] = name.split(":");
  return { txid, index: Number(index) };
}

function parse(hex: Hex): Transaction | undefined {
  const library = bitcoinjs();
  try {
    const transaction = library.Transaction.fromBuffer(fromHex(hex));
    // The parsers forgive stray characters and padded lengths, which bitcoind refuses.
    return toHex(transaction.toBuffer()) === hex ? transaction : undefined;
  } catch {
    return undefined;
  }
}

/** The transaction as bitcoinjs-lib holds it, with amounts that are safe to count with. */
export function decodeTransaction(hex: Hex): Result<Transaction> {
  const transaction = parse(hex);
  if (!transaction) return refuse("The data is not a Bitcoin transaction.");
  if (transaction.ins.length === 0) return refuse("The transaction has no inputs.");
  if (transaction.outs.length === 0) return refuse("The transaction has no outputs.");
  const amounts = transaction.outs.map((output) => output.value);
  if (amounts.some((amount) => amount < 0n)) {
    return refuse("The transaction has a negative output.");
  }
  if (amounts.reduce((total, amount) => total + amount) > SUPPLY_MAX_SAT) {
    return refuse("The transaction pays more than 21 million BTC.");
  }
  return ok(transaction);
}

export function outputsOf(transaction: Transaction): Output[] {
  return transaction.outs.map(({ script, value }) => ({
    script: toHex(script),
    amountSat: sat(value),
  }));
}

export function totalSat(coins: readonly { readonly amountSat: Sat }[]): Sat {
  return sat(coins.reduce((total, coin) => total + coin.amountSat, 0n));
}

/** The coins that a transaction spends, in the order of its inputs. */
export function outpointsSpentBy(transaction: Transaction): Outpoint[] {
  return transaction.ins.map(({ hash, index }) => outpoint(toHex(hash.toReversed()), index));
}

/** What a transaction from anywhere pays, and to whom. Its inputs are not checked. */
export function readTransaction(transaction: Hex): Result<{ txid: Hex; outputs: Output[] }> {
  const decoded = decodeTransaction(transaction);
  if (!decoded.ok) return decoded;
  return ok({ txid: decoded.value.getId(), outputs: outputsOf(decoded.value) });
}

/** Only for a transaction that is known to be well formed. */
export function txidOf(transaction: Hex): Hex {
  return valueOrThrow(decodeTransaction(transaction)).getId();
}
