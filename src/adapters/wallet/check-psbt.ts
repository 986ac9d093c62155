// Checks the PSBT that bitcoind has filled in against what we asked for, trusting none of it.
import type { Psbt, Transaction } from "bitcoinjs-lib";
import { toHex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { formatSat, type Sat } from "../../bitcoin/amount.js";
import {
  misstatedAmount,
  provenCoin,
  readPsbt,
  sighashFault,
  type ReadPsbt,
} from "../../bitcoin/psbt.js";
import { outpointsSpentBy, outputsOf, totalSat, type Output } from "../../bitcoin/transaction.js";
import type { KeyPath } from "../chain/dummy/file/records.js";
import type { Account, WalletKey } from "./account.js";
import { INPUT_SIZE } from "./payment-size.js";
import type { SpendableCoin } from "./plan-payment.js";

export interface Asked {
  /** The caller's inputs and then the coins; the caller's outputs and then any change. */
  readonly transaction: Transaction;
  /** What the caller's inputs spend. */
  readonly spent: readonly Output[];
  /** With the amounts that bitcoind has listed. */
  readonly coins: readonly SpendableCoin[];
  readonly hasChange: boolean;
  /** What the rate comes to, over the whole package if there is a parent. */
  readonly feeSat: Sat;
}

export interface CheckedCoin<Key = KeyPath> extends Output {
  readonly input: number;
  readonly path: Key;
}

type Derivations = Psbt["data"]["inputs"][number]["bip32Derivation"];

export function distrust(fault: string): UserError {
  return new UserError(
    `bitcoind's answer is refused: ${fault}. Nothing was signed. ` +
      "Check that [bitcoind] RPCURL names your own bitcoind, and that nobody has tampered with it.",
  );
}

/** The key path that bitcoind names, if deriving it ourselves gives the same key and script. */
function derivedAgain(account: Account, named: Derivations, coin: Output): KeyPath | undefined {
  const [derivation, ...others] = named ?? [];
  const path = derivation && others.length === 0 && account.parsePath(derivation.path);
  if (!path || account.publicKeyAt(path) !== toHex(derivation.pubkey)) return undefined;
  return account.scriptAt(path) === coin.script ? path : undefined;
}

function checkInputs(filled: ReadPsbt, asked: Asked, account: Account): CheckedCoin<WalletKey>[] {
  if (outpointsSpentBy(filled.transaction).join() !== outpointsSpentBy(asked.transaction).join()) {
    throw distrust("it has changed the inputs");
  }
  const isTaproot = ({ inputSize }: SpendableCoin): boolean => inputSize === INPUT_SIZE.p2tr;
  // If all coins are taproot, bitcoind leaves out the previous transactions. None is needed: each
  // signature covers all amounts and scripts, so a lie makes it invalid.
  const needsNoProof = asked.coins.every(isTaproot);
  return asked.coins.map((listed, position) => {
    const input = asked.spent.length + position;
    if (needsNoProof)
      return { script: account.taprootScript, amountSat: listed.amountSat, input, path: "taproot" };
    const coin = provenCoin(filled, input);
    if (!coin.ok) throw distrust(coin.error);
    if (coin.value.amountSat !== listed.amountSat) {
      throw distrust(misstatedAmount(input, coin.value));
    }
    if (isTaproot(listed) && coin.value.script === account.taprootScript)
      return { ...coin.value, input, path: "taproot" };
    const fault = sighashFault(filled, input);
    if (fault) throw distrust(fault);
    const path = derivedAgain(account, filled.psbt.data.inputs[input]!.bip32Derivation, coin.value);
    if (!path) throw distrust(`the key of input ${input} does not derive from ours`);
    return { ...coin.value, input, path };
  });
}

function checkOutputs({ psbt, transaction }: ReadPsbt, asked: Asked, account: Account): void {
  const outputs = outputsOf(transaction);
  const ours = outputsOf(asked.transaction).slice(0, asked.hasChange ? -1 : undefined);
  for (const [at, { script, amountSat }] of ours.entries()) {
    if (outputs[at]?.script !== script || outputs[at].amountSat !== amountSat) {
      throw distrust(`it has changed our output ${at}`);
    }
  }
  const [change, ...more] = outputs.slice(ours.length);
  if (more.length > 0) throw distrust("it has more than one change output");
  if (change && !derivedAgain(account, psbt.data.outputs[ours.length]!.bip32Derivation, change)) {
    throw distrust("the change output does not derive from our keys");
  }
}

/** The coins to sign for. Throws a `UserError` that names the first lie. */
export function checkPsbt(
  base64: string,
  asked: Asked,
  account: Account,
): CheckedCoin<WalletKey>[] {
  const filled = readPsbt(base64);
  if (!filled) throw distrust("its PSBT cannot be read");
  const coins = checkInputs(filled, asked, account);
  checkOutputs(filled, asked, account);

  const feeSat = totalSat([...asked.spent, ...coins]) - totalSat(outputsOf(filled.transaction));
  if (feeSat !== asked.feeSat) {
    const side = feeSat > asked.feeSat ? "above" : "below";
    throw distrust(`the fee is ${side} the ${formatSat(asked.feeSat)} of the rate we asked for`);
  }
  if (filled.transaction.getId() !== asked.transaction.getId()) {
    throw distrust("it has changed the version, a time lock or the change address");
  }
  return coins;
}
