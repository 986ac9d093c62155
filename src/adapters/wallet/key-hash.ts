import type { Transaction } from "bitcoinjs-lib";
import { toHex, type Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import { bitcoinjs } from "../../bitcoin/bitcoinjs.js";
import { curve } from "../../bitcoin/curve.js";
import { keyHashScriptCode } from "../chain/dummy/witness.js";

/** The P2WPKH script that this key spends. */
export function keyHashScript(privateKey: Uint8Array): Hex {
  return `0014${toHex(bitcoinjs().crypto.hash160(curve().publicKey(privateKey)))}`;
}

export function signKeyHashInput(
  transaction: Transaction,
  index: number,
  amountSat: Sat,
  privateKey: Uint8Array,
): void {
  const { script, Transaction } = bitcoinjs();
  const publicKey = curve().publicKey(privateKey);
  const scriptCode = keyHashScriptCode(publicKey);
  const hashType = Transaction.SIGHASH_ALL;
  const digest = transaction.hashForWitnessV0(index, scriptCode, amountSat, hashType);
  const signature = script.signature.encode(curve().sign(digest, privateKey), hashType);
  transaction.setWitness(index, [signature, publicKey]);
}
