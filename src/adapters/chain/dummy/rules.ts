import type { Transaction } from "bitcoinjs-lib";
import { dustLimitSat } from "../../../bitcoin/address.js";
import { formatSat } from "../../../bitcoin/amount.js";
import { outpointsSpentBy, outputsOf, totalSat } from "../../../bitcoin/transaction.js";
import type { Coin, Ledger } from "./ledger.js";
import { timeLockFault } from "./time-locks.js";
import { witnessFault } from "./witness.js";

/** The most that bitcoind relays. */
const TRANSACTION_WEIGHT_MAX = 400_000;

const REPLACE_IT = "It must be replaced by another transaction.";

function lastingFault(transaction: Transaction, coins: readonly Coin[]): string | undefined {
  if (new Set(coins).size < coins.length) return "it spends one coin twice";

  const outputs = outputsOf(transaction);
  if (totalSat(outputs) > totalSat(coins)) {
    return `it pays ${formatSat(totalSat(outputs))} out of ${formatSat(totalSat(coins))}`;
  }
  for (const [index, { script, amountSat }] of outputs.entries()) {
    const limitSat = dustLimitSat(script);
    if (amountSat < limitSat) return `output ${index} is dust, below ${formatSat(limitSat)}`;
  }
  for (const [index, coin] of coins.entries()) {
    const fault = witnessFault(transaction, index, coin);
    if (fault) return `input ${index} ${fault}`;
  }
  return undefined;
}

/** Why the next block cannot hold the transaction, and what to do about it. */
export function transactionFault(transaction: Transaction, ledger: Ledger): string | undefined {
  if (transaction.weight() > TRANSACTION_WEIGHT_MAX) return `it is too large. ${REPLACE_IT}`;

  const coins: Coin[] = [];
  for (const name of outpointsSpentBy(transaction)) {
    const coin = ledger.coin(name);
    if (!coin) return `coin ${name} is not on this chain. Its own transaction must be sent first.`;
    const spender = ledger.spenderOf(name);
    if (spender) return `coin ${name} is spent already, by ${spender.txid}. ${REPLACE_IT}`;
    coins.push(coin);
  }

  const fault = lastingFault(transaction, coins);
  return fault ? `${fault}. ${REPLACE_IT}` : timeLockFault(transaction, coins, ledger);
}
