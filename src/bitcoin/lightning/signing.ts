import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import type { Sat } from "../amount.js";
import { bitcoinjs } from "../bitcoinjs.js";
import { curve } from "../curve.js";
import type { NodeKey, ScriptHex } from "../ids.js";
import { SIGHASH_ALL } from "../transaction.js";
import { fundingScript } from "./scripts.js";

/** How the other side signs an HTLC transaction, so that its owner can add a coin for the fee. */
export const SIGHASH_SINGLE_ANYONECANPAY = 0x83;

export interface SpentInput {
  /** Its position among the inputs of the spending transaction. */
  readonly index: number;
  /** The witness script, not the output script that hashes it. */
  readonly script: ScriptHex;
  readonly amountSat: Sat;
}

interface FundingSigner {
  readonly key: Hex;
  readonly signature: Hex;
}

function digestOf(transaction: Transaction, input: SpentInput, hashType: number): Uint8Array {
  return transaction.hashForWitnessV0(
    input.index,
    fromHex(input.script),
    input.amountSat,
    hashType,
  );
}

/** The 64-byte form that messages carry. */
export function signInput(
  transaction: Transaction,
  input: SpentInput,
  privateKey: Uint8Array,
  hashType: number = SIGHASH_ALL,
): Hex {
  return toHex(curve().sign(digestOf(transaction, input, hashType), privateKey));
}

/** False for a high S: it would not relay, so we would hold a commitment that we cannot publish. */
export function verifyInput(
  transaction: Transaction,
  input: SpentInput,
  signature: Hex,
  publicKey: NodeKey,
  hashType: number = SIGHASH_ALL,
): boolean {
  const digest = digestOf(transaction, input, hashType);
  return curve().verify(digest, fromHex(signature), fromHex(publicKey));
}

/** DER, and then the hash type. */
export function witnessSignature(signature: Hex, hashType: number = SIGHASH_ALL): Hex {
  return toHex(bitcoinjs().script.signature.encode(fromHex(signature), hashType));
}

export function setWitness(transaction: Transaction, index: number, items: readonly Hex[]): void {
  transaction.setWitness(index, items.map(fromHex));
}

/** The whole witness, script included, from both sides' 64-byte signatures in either order. */
export function fundingWitness(a: FundingSigner, b: FundingSigner): Hex[] {
  const signers = a.key < b.key ? [a, b] : [b, a];
  return [
    "",
    ...signers.map(({ signature }) => witnessSignature(signature)),
    fundingScript(a.key, b.key),
  ];
}
