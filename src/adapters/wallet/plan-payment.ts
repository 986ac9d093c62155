import assert from "node:assert/strict";
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, type Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { payableScript } from "../../bitcoin/address.js";
import { formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import { bitcoinjs } from "../../bitcoin/bitcoinjs.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import { REPLACEABLE_SEQUENCE } from "../../bitcoin/consensus.js";
import { dustLimitSat } from "../../bitcoin/dust.js";
import { FEE_RATE_MIN } from "../../bitcoin/fee-rate.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  PAYMENT_TRANSACTION_BYTES_MAX,
  splitOutpoint,
  totalSat,
  type Outpoint,
  type Output,
} from "../../bitcoin/transaction.js";
import type { PaymentOrder } from "../../node/ports/wallet.js";
import { FEE_RATE_MAX_SAT_PER_KW } from "../chain/fee-rates.js";
import { feeSatOf, paymentSize, type Size } from "./payment-size.js";

export const CHANGE_MIN_SAT = dustLimitSat(`0014${"00".repeat(20)}`);

export interface SpendableCoin {
  readonly outpoint: Outpoint;
  readonly amountSat: Sat;
  readonly inputSize: Size;
  /** Confirmed and segwit: nobody else can change the id of a payment that spends only these. */
  readonly isFirm: boolean;
}

export interface Funds<Coin extends SpendableCoin> {
  readonly network: NetworkName;
  readonly coins: readonly Coin[];
  /** A sentence that says how this wallet gets more. */
  readonly howToGetMore: string;
}

export interface PaymentPlan<Coin extends SpendableCoin> {
  readonly coins: readonly Coin[];
  readonly payment: Output;
  /** Zero if the rest is too small for an output, and goes to the fee. */
  readonly changeSat: Sat;
  readonly feeSat: Sat;
}

function paymentOf({ address, amountSat }: PaymentOrder, network: NetworkName): Output {
  const script = valueOrThrow(payableScript(address, network));
  if (amountSat >= dustLimitSat(script)) return { script, amountSat };
  throw new UserError(
    `Cannot pay ${formatSat(amountSat)} on the chain: so small an output does not relay. ` +
      `Nothing was sent. Pay at least ${formatSat(dustLimitSat(script))}.`,
  );
}

export function feeRateOf({ satPerKiloWeight }: { satPerKiloWeight: number }): number {
  if (satPerKiloWeight <= FEE_RATE_MAX_SAT_PER_KW) {
    return Math.max(Math.ceil(satPerKiloWeight), FEE_RATE_MIN);
  }
  throw new UserError(
    `A fee rate of ${satPerKiloWeight} satoshi per 1,000 weight units is out of range. ` +
      `Nothing was sent. Use at most ${FEE_RATE_MAX_SAT_PER_KW}.`,
  );
}

export function coinsSpentBy(transactions: readonly Hex[]): Set<Outpoint> {
  return new Set(
    transactions.flatMap((hex) => outpointsSpentBy(valueOrThrow(decodeTransaction(hex)))),
  );
}

/**
 * For an error message: a sentence about the coins that are tied up, and a space. Empty if there
 * are none.
 */
export function tiedUpNote(coins: readonly SpendableCoin[], reserved: Set<Outpoint>): string {
  const heldSat = totalSat(coins.filter((coin) => reserved.has(coin.outpoint)));
  if (heldSat === 0n) return "";
  return `Another ${formatSat(heldSat)} is tied up until earlier payments are sent. `;
}

export function addCoins(transaction: Transaction, coins: readonly SpendableCoin[]): void {
  for (const coin of coins) {
    const { txid, index } = splitOutpoint(coin.outpoint);
    transaction.addInput(fromHex(txid).toReversed(), index, REPLACEABLE_SEQUENCE);
  }
}

/** Takes coins in their order until they cover the payment, if they do so within the size limit. */
function takeCoins<Coin extends SpendableCoin>(
  candidates: readonly Coin[],
  payment: Output,
  feeRate: number,
): PaymentPlan<Coin> | undefined {
  const coins: Coin[] = [];
  for (const coin of candidates) {
    coins.push(coin);
    const withChange = paymentSize(coins, payment, { hasChange: true });
    if (withChange.baseBytes + withChange.witnessBytes > PAYMENT_TRANSACTION_BYTES_MAX) break;

    const restSat = totalSat(coins) - payment.amountSat;
    const feeSat = feeSatOf(withChange, feeRate);
    if (restSat >= feeSat + CHANGE_MIN_SAT) {
      return { coins, payment, changeSat: sat(restSat - feeSat), feeSat };
    }
    if (restSat >= feeSatOf(paymentSize(coins, payment, { hasChange: false }), feeRate)) {
      return { coins, payment, changeSat: sat(0n), feeSat: sat(restSat) };
    }
  }
  return undefined;
}

/**
 * Chooses the coins, the change and the fee of a payment. It locks no coins, so a crash leaves
 * nothing to undo.
 */
export function planPayment<Coin extends SpendableCoin>(
  order: PaymentOrder,
  funds: Funds<Coin>,
): PaymentPlan<Coin> {
  const payment = paymentOf(order, funds.network);
  const feeRate = feeRateOf(order);
  // Spending a reserved coin would undo a payment that the node has already promised.
  const reserved = coinsSpentBy(order.reserved);
  const usable = funds.coins
    .filter((coin) => !reserved.has(coin.outpoint))
    .filter((coin) => coin.amountSat > feeSatOf(coin.inputSize, feeRate))
    .sort((a, b) => Number(b.amountSat - a.amountSat));
  const firm = usable.filter((coin) => coin.isFirm);

  const plan = takeCoins(firm, payment, feeRate) ?? takeCoins(usable, payment, feeRate);
  if (plan) return plan;

  const feeSat = feeSatOf(paymentSize(usable, payment, { hasChange: false }), feeRate);
  if (totalSat(usable) >= payment.amountSat + feeSat) {
    throw new UserError(
      `The wallet cannot pay ${formatSat(payment.amountSat)} from its ` +
        `${plural(usable.length, "small coin")}: a payment holds at most ` +
        `${plural(PAYMENT_TRANSACTION_BYTES_MAX, "byte")}. Nothing was sent. ` +
        "Merge the coins by paying the wallet itself, or add a larger one.",
    );
  }
  throw new UserError(
    `The wallet cannot pay ${formatSat(payment.amountSat)} plus a fee of about ` +
      `${formatSat(feeSat)}: it can spend only ${formatSat(totalSat(usable))}. ` +
      `${tiedUpNote(funds.coins, reserved)}Nothing was sent. ${funds.howToGetMore}`,
  );
}

/** The plan as a transaction. The change script, a P2WPKH one, is needed if there is change. */
export function unsignedPayment(
  { coins, payment, changeSat }: PaymentPlan<SpendableCoin>,
  changeScript: Hex | undefined,
): Transaction {
  assert(changeSat === 0n || changeScript, "change without a script would go to the fee");
  const transaction = new (bitcoinjs().Transaction)();
  transaction.version = 2;
  addCoins(transaction, coins);
  transaction.addOutput(fromHex(payment.script), payment.amountSat);
  if (changeScript) transaction.addOutput(fromHex(changeScript), changeSat);
  return transaction;
}
