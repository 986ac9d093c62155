// What bitcoind asks of a transaction before it relays it. The dummy chain and the simulator's
// chain both judge by this.
import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { formatSat, sat, type Sat } from "../../../bitcoin/amount.js";
import { dustLimitSat } from "../../../bitcoin/dust.js";
import {
  outpoint,
  outpointsSpentBy,
  outputsOf,
  totalSat,
  type Outpoint,
  type Output,
} from "../../../bitcoin/transaction.js";
import { relayFeeSat } from "../fee-rates.js";
import type { ChainState } from "./chain-state.js";
import { timeLockFault } from "./time-locks.js";
import { witnessFault } from "./witness.js";

const TRANSACTION_WEIGHT_MAX = 400_000;
const TRANSACTION_BASE_BYTES_MIN = 65;

/** P2PKH, P2SH, P2WPKH, P2WSH, and a bare OP_RETURN. */
const PLAIN_SCRIPT = /^(76a914.{40}88ac|a914.{40}87|0014.{40}|0020.{64}|6a)$/;
const LATER_WITNESS_VERSION = /^(5[1-9a-f]|60)/;

const REPLACE_IT = "It must be replaced by another transaction.";

export interface Fault {
  /**
   * "invalid" means that it can never be mined, whatever else happens: the code that built it has a
   * bug.
   */
  readonly kind: "invalid" | "missing" | "spent" | "early" | "fee";
  /** Includes what to do about it. */
  readonly reason: string;
}

/** A transaction that the next block can hold. */
export interface Checked {
  readonly transaction: Transaction;
  readonly txid: Hex;
  readonly inputs: readonly Outpoint[];
  readonly coins: ReadonlyMap<Outpoint, Output>;
  readonly feeSat: Sat;
  readonly vbytes: number;
}

function isRelayedScript(script: Hex): boolean {
  const pushedBytes = script.length / 2 - 2;
  if (parseInt(script.slice(2, 4), 16) !== pushedBytes) return PLAIN_SCRIPT.test(script);
  if (script.startsWith("6a")) return pushedBytes <= 75;
  if (LATER_WITNESS_VERSION.test(script)) return pushedBytes >= 2 && pushedBytes <= 40;
  return PLAIN_SCRIPT.test(script);
}

function formFault(transaction: Transaction): string | undefined {
  if (transaction.weight() > TRANSACTION_WEIGHT_MAX) return "it is too large";
  if (transaction.byteLength(false) < TRANSACTION_BASE_BYTES_MIN) return "it is too small";
  if (![1, 2].includes(transaction.version)) return "its version is neither 1 nor 2";
  const inputs = outpointsSpentBy(transaction);
  if (new Set(inputs).size < inputs.length) return "it spends one coin twice";

  const outputs = outputsOf(transaction);
  for (const [index, { script, amountSat }] of outputs.entries()) {
    if (!isRelayedScript(script)) return `output ${index} has a script of an unknown kind`;
    const limitSat = dustLimitSat(script);
    if (amountSat < limitSat) return `output ${index} is dust, below ${formatSat(limitSat)}`;
  }
  const notes = outputs.filter(({ script }) => script.startsWith("6a"));
  if (totalSat(notes) > 0n) return "it burns coins in an OP_RETURN";
  return notes.length > 1 ? "it has more than one OP_RETURN" : undefined;
}

function spendingFault(transaction: Transaction, coins: readonly Output[]): string | undefined {
  const paidSat = totalSat(outputsOf(transaction));
  if (paidSat > totalSat(coins)) {
    return `it pays ${formatSat(paidSat)} out of ${formatSat(totalSat(coins))}`;
  }
  for (const index of coins.keys()) {
    const fault = witnessFault(transaction, index, coins);
    if (fault) return `input ${index} ${fault}`;
  }
  return undefined;
}

/** `unconfirmed` finds the coins of transactions that would share the next block with this one. */
function checkTransaction(
  transaction: Transaction,
  chainState: ChainState,
  unconfirmed: (name: Outpoint) => Output | undefined,
): Result<Checked, Fault> {
  const lasting = (kind: Fault["kind"], fault: string): Result<never, Fault> =>
    refuse({ kind, reason: `${fault}. ${REPLACE_IT}` });

  const wrongForm = formFault(transaction);
  if (wrongForm) return lasting("invalid", wrongForm);

  const inputs = outpointsSpentBy(transaction);
  const spent: Output[] = [];
  for (const name of inputs) {
    const coin = chainState.coin(name) ?? unconfirmed(name);
    if (!coin) {
      const reason = `coin ${name} is not on this chain. Its own transaction must be sent first.`;
      return refuse({ kind: "missing", reason });
    }
    spent.push(coin);
  }
  // Scripts are checked first, so that a passing fault, such as a time lock, never hides a bad
  // script.
  const wrongSpending = spendingFault(transaction, spent);
  if (wrongSpending) return lasting("invalid", wrongSpending);

  for (const name of inputs) {
    const spender = chainState.spenderOf(name);
    if (spender) return lasting("spent", `coin ${name} is spent already, by ${spender.txid}`);
  }

  // A child can pay for its parent to get into a full mempool, but each must pay the relay fee
  // itself.
  const outputs = outputsOf(transaction);
  const feeSat = sat(totalSat(spent) - totalSat(outputs));
  const vbytes = transaction.virtualSize();
  if (feeSat < relayFeeSat(vbytes)) {
    const least = formatSat(relayFeeSat(vbytes));
    return lasting("fee", `its fee of ${formatSat(feeSat)} is below the minimum of ${least}`);
  }

  const wait = timeLockFault(transaction, chainState);
  if (wait) return refuse({ kind: "early", reason: wait });

  const txid = transaction.getId();
  const coins = new Map(outputs.map((output, index) => [outpoint(txid, index), output]));
  return ok({ transaction, txid, inputs, coins, feeSat, vbytes });
}

/** Checks transactions that go together, parents first. A refusal names the one at fault. */
export function checkTogether(
  transactions: readonly Transaction[],
  chainState: ChainState,
  unconfirmed: (name: Outpoint) => Output | undefined = () => undefined,
): Result<Checked[], Fault & { txid: Hex }> {
  const passed: Checked[] = [];
  const findCoin = (name: Outpoint): Output | undefined =>
    passed.find(({ coins }) => coins.has(name))?.coins.get(name) ?? unconfirmed(name);
  for (const transaction of transactions) {
    const checked = checkTransaction(transaction, chainState, findCoin);
    if (!checked.ok) return refuse({ ...checked.error, txid: transaction.getId() });
    const { txid, inputs } = checked.value;
    if (passed.some((parent) => parent.inputs.some((name) => inputs.includes(name)))) {
      const reason = `it spends a coin that its parent spends too. ${REPLACE_IT}`;
      return refuse({ kind: "invalid", reason, txid });
    }
    passed.push(checked.value);
  }
  return ok(passed);
}
