// Reads a PSBT (BIP 174) from someone who may lie.
import type { Psbt, Transaction } from "bitcoinjs-lib";
import { fromHex, toHex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { formatSat } from "./amount.js";
import { bitcoinjs } from "./bitcoinjs.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  outputsOf,
  SIGHASH_ALL,
  splitOutpoint,
  type Output,
} from "./transaction.js";

/** Its magic bytes, in base64 or in hex. */
export const PSBT_START = /^(cHNidP|70736274[fF]{2})/;

export interface ReadPsbt {
  readonly psbt: Psbt;
  readonly transaction: Transaction;
}

function parse(base64: string): Psbt | undefined {
  const { Psbt } = bitcoinjs();
  try {
    return Psbt.fromBase64(base64);
  } catch {
    return undefined;
  }
}

/** Base64, from a text in base64 or hex that has no spaces. */
export function base64OfPsbt(text: string): string {
  return /^([\da-f]{2})+$/i.test(text) ? Buffer.from(text, "hex").toString("base64") : text;
}

/** False for one that is cut off, if only before its padding. */
export function isWholePsbt(text: string): boolean {
  const base64 = base64OfPsbt(text);
  return base64.length % 4 === 0 && parse(base64) !== undefined;
}

export function readPsbt(base64: string): ReadPsbt | undefined {
  const psbt = parse(base64);
  if (!psbt) return undefined;
  const transaction = decodeTransaction(toHex(psbt.data.globalMap.unsignedTx.toBuffer()));
  return transaction.ok ? { psbt, transaction: transaction.value } : undefined;
}

export function psbtOf(transaction: Transaction): string {
  const psbt = new (bitcoinjs().Psbt)();
  psbt.setVersion(transaction.version).setLocktime(transaction.locktime);
  for (const { hash, index, sequence } of transaction.ins) psbt.addInput({ hash, index, sequence });
  for (const { script, value } of transaction.outs) psbt.addOutput({ script, value });
  return psbt.toBase64();
}

/**
 * The coin that an input spends, as proved by the transaction that made it. A signature covers the
 * amount of its own input only. So whoever understates another coin each time, and has us sign
 * twice, can combine the good signatures and burn the difference as a fee.
 */
export function provenCoin({ psbt, transaction }: ReadPsbt, input: number): Result<Output> {
  const { nonWitnessUtxo, witnessUtxo } = psbt.data.inputs[input]!;
  if (!nonWitnessUtxo) return refuse(`input ${input} comes without its previous transaction`);
  const { txid, index } = splitOutpoint(outpointsSpentBy(transaction)[input]!);
  const previous = decodeTransaction(toHex(nonWitnessUtxo));
  const coin = previous.ok && previous.value.getId() === txid && outputsOf(previous.value)[index];
  if (!coin) return refuse(`input ${input} comes with the wrong previous transaction`);
  if (witnessUtxo && witnessUtxo.value !== coin.amountSat) {
    return refuse(misstatedAmount(input, coin));
  }
  if (witnessUtxo && Buffer.compare(witnessUtxo.script, fromHex(coin.script)) !== 0) {
    return refuse(`the script of input ${input} is not that of its previous transaction`);
  }
  return ok(coin);
}

export function misstatedAmount(input: number, coin: Output): string {
  return (
    `the amount of input ${input} is misstated: ` +
    `its previous transaction says ${formatSat(coin.amountSat)}`
  );
}

/** Any other type leaves a part of the transaction free to be changed after we have signed. */
export function sighashFault({ psbt }: ReadPsbt, input: number): string | undefined {
  const { sighashType = SIGHASH_ALL } = psbt.data.inputs[input]!;
  if (sighashType === SIGHASH_ALL) return undefined;
  return `input ${input} asks for sighash type ${sighashType}, and only SIGHASH_ALL is signed`;
}
