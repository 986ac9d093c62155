import type { Transaction } from "bitcoinjs-lib";
import { fromHex, type Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import { bitcoinjs } from "../../bitcoin/bitcoinjs.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  outputsOf,
  totalSat,
  type Outpoint,
} from "../../bitcoin/transaction.js";
import type { FeeOrder } from "../../node/ports/wallet.js";
import { relayFeeSat } from "../chain/fee-rates.js";
import { feeSatOf, INPUT_SIZE, sizeWithFeeCoins, vbytesOf, type Size } from "./payment-size.js";
import {
  addCoins,
  CHANGE_MIN_SAT,
  coinsSpentBy,
  feeRateOf,
  tiedUpNote,
  type Funds,
  type SpendableCoin,
} from "./plan-payment.js";

const FEE_COINS_MAX = 100;

interface FeePlan<Coin extends SpendableCoin> {
  /** The caller's transaction, before the wallet adds coins and change. */
  readonly transaction: Transaction;
  readonly coins: readonly Coin[];
  readonly changeSat: Sat;
  /** The whole fee, including what the caller's own inputs leave over. */
  readonly feeSat: Sat;
}

function parse(hex: Hex): Transaction | undefined {
  try {
    return bitcoinjs().Transaction.fromHex(hex);
  } catch {
    return undefined;
  }
}

/** Parsed here, because `decodeTransaction` would refuse a transaction that has no outputs yet. */
function callersPart({ transaction: hex, spent, witnessWeight }: FeeOrder): Transaction {
  const refusal = (fault: string): UserError =>
    new UserError(`Cannot add a fee to a transaction that ${fault}. Nothing was signed.`);
  const transaction = parse(hex);
  if (transaction?.toHex() !== hex) throw refusal("cannot be read");
  if (transaction.ins.length === 0) throw refusal("has no inputs");
  if (transaction.hasWitnesses()) throw refusal("has witnesses already");
  if (transaction.ins.length !== spent.length) throw refusal("does not say what each input spends");
  if (!Number.isSafeInteger(witnessWeight) || witnessWeight < 0) {
    throw refusal("does not say what its witnesses weigh");
  }
  // The wallet would make up the difference, and so pay out money under the name of a fee.
  if (totalSat(outputsOf(transaction)) > totalSat(spent)) throw refusal("pays more than it spends");
  return transaction;
}

/** The caller's own coins, and the others that the replaced version spends. */
export function coinsOfOrder(order: FeeOrder): { own: Outpoint[]; reusable: Outpoint[] } {
  const own = outpointsSpentBy(callersPart(order));
  const earlier = coinsSpentBy(order.replaces ? [order.replaces.transaction] : []);
  return { own, reusable: [...earlier].filter((coin) => !own.includes(coin)) };
}

/** BIP 125, as bitcoind has it: a higher rate, and the old fee plus the new one's own relay. */
function outbiddingFee({ replaces, witnessWeight }: FeeOrder): (size: Size) => bigint {
  if (!replaces) return () => 0n;
  const earlier = valueOrThrow(decodeTransaction(replaces.transaction));
  const isFinished = earlier.ins.every((input) => input.witness.length > 0);
  const earlierVbytes = Math.floor((earlier.weight() + (isFinished ? 0 : witnessWeight)) / 4);
  return (size) => {
    const vbytes = vbytesOf(size);
    const atSameRateSat = (replaces.feeSat * BigInt(vbytes)) / BigInt(earlierVbytes);
    return largest(replaces.feeSat, atSameRateSat) + relayFeeSat(vbytes);
  };
}

/** What a transaction of a given size must pay to meet the order. */
function neededFee(order: FeeOrder, feeRate: number): (size: Size) => Sat {
  const { parent } = order;
  const parentsShareSat = parent
    ? feeSatOf({ baseBytes: 0, witnessBytes: parent.weight }, feeRate) - parent.feeSat
    : 0n;
  const toOutbid = outbiddingFee(order);
  return (size) =>
    sat(largest(feeSatOf(size, feeRate) + largest(parentsShareSat, 0n), toOutbid(size)));
}

const idOf = (hex: Hex): Hex => valueOrThrow(decodeTransaction(hex)).getId();
const largest = (a: bigint, b: bigint): bigint => (a > b ? a : b);

/**
 * Chooses the coins and the change that give a transaction its fee. The funds are confirmed native
 * segwit coins, with those that only the replaced version has spent.
 */
export function planFee<Coin extends SpendableCoin>(
  order: FeeOrder,
  funds: Pick<Funds<Coin>, "coins" | "howToGetMore">,
): FeePlan<Coin> {
  const transaction = callersPart(order);
  const feeRate = feeRateOf(order);
  const feeOfSize = neededFee(order, feeRate);
  const feeWith = (coins: readonly { inputSize: Size }[]): Sat =>
    feeOfSize(sizeWithFeeCoins(transaction, order.witnessWeight, coins));
  const leftOverSat = totalSat(order.spent) - totalSat(outputsOf(transaction));

  const { own, reusable } = coinsOfOrder(order);
  // By id, since the caller may hold the replaced version both with and without its witnesses.
  const replacedId = order.replaces && idOf(order.replaces.transaction);
  const reserved = coinsSpentBy(order.reserved.filter((hex) => idOf(hex) !== replacedId));
  const isReused = (coin: Coin): number => Number(reusable.includes(coin.outpoint));
  const largestFirst = funds.coins
    .filter((coin) => !reserved.has(coin.outpoint) && !own.includes(coin.outpoint))
    .filter((coin) => coin.amountSat > feeSatOf(coin.inputSize, feeRate))
    .sort((a, b) => Number(b.amountSat - a.amountSat))
    .slice(0, FEE_COINS_MAX);
  const usable = largestFirst.sort((a, b) => isReused(b) - isReused(a));

  for (let count = 0; count <= usable.length; count += 1) {
    const coins = usable.slice(0, count);
    const feeSat = feeWith(coins);
    const changeSat = leftOverSat + totalSat(coins) - feeSat;
    if (changeSat >= CHANGE_MIN_SAT)
      return { transaction, coins, changeSat: sat(changeSat), feeSat };
  }

  // Count the missing money as one more coin, since that coin's own weight raises the fee.
  const feeSat = feeWith([...usable, { inputSize: INPUT_SIZE.p2wpkh }]);
  const missingSat = sat(feeSat + CHANGE_MIN_SAT - leftOverSat - totalSat(usable));
  throw new UserError(
    `The wallet cannot pay a fee of ${formatSat(feeSat)}: it can use only ` +
      `${formatSat(totalSat(usable))}, in ${plural(usable.length, "confirmed segwit coin")}, ` +
      `so ${formatSat(missingSat)} is missing. ${tiedUpNote(funds.coins, reserved)}` +
      `Nothing was sent. ${funds.howToGetMore}`,
  );
}

/** The caller's part, and after it the plan's coins and its change, to a P2WPKH script. */
export function unsignedWithFee(plan: FeePlan<SpendableCoin>, changeScript: Hex): Transaction {
  const transaction = plan.transaction.clone();
  addCoins(transaction, plan.coins);
  transaction.addOutput(fromHex(changeScript), plan.changeSat);
  return transaction;
}
