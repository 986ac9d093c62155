import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex } from "../../../base/bytes.js";
import type { Sat } from "../../../bitcoin/amount.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { curve } from "../../../bitcoin/curve.js";
import type { Output } from "../../../bitcoin/transaction.js";

/** One input of a transaction, with the segwit version 0 program and the amount that it spends. */
interface Spend {
  readonly transaction: Transaction;
  readonly index: number;
  readonly witness: readonly Uint8Array[];
  readonly program: Uint8Array;
  readonly amountSat: Sat;
}

/** BIP 143: the script that a P2WPKH signature commits to. */
export function keyHashScriptCode(publicKey: Uint8Array): Uint8Array {
  return fromHex(`76a914${toHex(bitcoinjs().crypto.hash160(publicKey))}88ac`);
}

function isSigned(
  { transaction, index, amountSat }: Spend,
  scriptCode: Uint8Array,
  encodedSignature: Uint8Array,
  publicKey: Uint8Array,
): boolean {
  let decoded;
  try {
    decoded = bitcoinjs().script.signature.decode(encodedSignature);
  } catch {
    return false;
  }
  const digest = transaction.hashForWitnessV0(index, scriptCode, amountSat, decoded.hashType);
  return curve().isPublicKey(publicKey) && curve().verify(digest, decoded.signature, publicKey);
}

function keyHashFault(spend: Spend): string | undefined {
  const [signature, publicKey, ...rest] = spend.witness;
  if (!signature || !publicKey || rest.length > 0) return "needs one signature and one key";
  if (toHex(bitcoinjs().crypto.hash160(publicKey)) !== toHex(spend.program)) {
    return "shows a key that does not own the coin";
  }
  const isValid = isSigned(spend, keyHashScriptCode(publicKey), signature, publicKey);
  return isValid ? undefined : "has a wrong signature";
}

/** The kinds of coin that can be spent, by the two bytes before their program. */
const CHECKS = new Map([["0014", { scriptBytes: 22, faultOf: keyHashFault }]]);

/** Why an input may not spend its coin, as a phrase that follows "input 0". */
export function witnessFault(
  transaction: Transaction,
  index: number,
  { script, amountSat }: Output,
): string | undefined {
  const bytes = fromHex(script);
  const check = CHECKS.get(script.slice(0, 4));
  if (check?.scriptBytes !== bytes.length)
    return "spends a kind of coin that cannot be checked here";
  const input = transaction.ins[index];
  if (input?.script.length !== 0) return "has a script outside its witness";
  const program = bytes.subarray(2);
  return check.faultOf({ transaction, index, witness: input.witness, program, amountSat });
}
