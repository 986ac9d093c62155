import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { SCHNORR_BYTES, SIGHASH_DEFAULT, verifySchnorr } from "../../../bitcoin/taproot.js";
import type { Output } from "../../../bitcoin/transaction.js";
import { scriptFault } from "./script/interpreter.js";
import type { Spend } from "./script/spend.js";

// The most that bitcoind relays in a P2WSH witness.
const SCRIPT_BYTES_MAX = 3_600;
const WITNESS_ITEMS_MAX = 100;
const WITNESS_ITEM_BYTES_MAX = 80;

type Input = Omit<Spend, "script">;

/** BIP 143: the script that a P2WPKH signature commits to. */
export function keyHashScriptCode(publicKey: Uint8Array): Uint8Array {
  return fromHex(`76a914${toHex(bitcoinjs().crypto.hash160(publicKey))}88ac`);
}

function keyHashFault(input: Input, witness: Uint8Array[], program: Hex): string | undefined {
  const [, publicKey, ...rest] = witness;
  if (!publicKey || rest.length > 0) return "needs one signature and one key";
  if (toHex(bitcoinjs().crypto.hash160(publicKey)) !== program) {
    return "shows a key that does not own the coin";
  }
  return scriptFault({ ...input, script: keyHashScriptCode(publicKey) }, witness);
}

function scriptHashFault(input: Input, witness: Uint8Array[], program: Hex): string | undefined {
  const script = witness.at(-1);
  const items = witness.slice(0, -1);
  if (!script || toHex(sha256(script)) !== program) return "does not show the coin's script";
  if (script.length > SCRIPT_BYTES_MAX)
    return `has a script of more than ${SCRIPT_BYTES_MAX} bytes`;
  if (items.length > WITNESS_ITEMS_MAX) return `has more than ${WITNESS_ITEMS_MAX} witness items`;
  if (items.some((item) => item.length > WITNESS_ITEM_BYTES_MAX)) {
    return `has a witness item of more than ${WITNESS_ITEM_BYTES_MAX} bytes`;
  }
  return scriptFault({ ...input, script }, items);
}

function taprootFault(
  input: Input,
  witness: Uint8Array[],
  program: Hex,
  coins: readonly Output[],
): string | undefined {
  const [signature, ...rest] = witness;
  if (signature?.length !== SCHNORR_BYTES || rest.length > 0)
    return "needs one signature of 64 bytes";
  const scripts = coins.map(({ script }) => fromHex(script));
  const amounts = coins.map(({ amountSat }) => amountSat);
  const digest = input.transaction.hashForWitnessV1(input.index, scripts, amounts, SIGHASH_DEFAULT);
  return verifySchnorr(digest, signature, fromHex(program)) ? undefined : "has a wrong signature";
}

/** The kinds of coin that can be spent, by the two bytes before their program. */
const CHECKS = new Map<string, { programBytes: number; faultOf: typeof taprootFault }>([
  ["0014", { programBytes: 20, faultOf: keyHashFault }],
  ["0020", { programBytes: 32, faultOf: scriptHashFault }],
  ["5120", { programBytes: 32, faultOf: taprootFault }],
]);

/** Why an input may not spend its coin, as a phrase that follows "input 0". */
export function witnessFault(
  transaction: Transaction,
  index: number,
  coins: readonly Output[],
): string | undefined {
  const { script, amountSat } = coins[index]!;
  const check = CHECKS.get(script.slice(0, 4));
  const program = script.slice(4);
  if (check?.programBytes !== program.length / 2) {
    return "spends a kind of coin that cannot be checked here";
  }
  const input = transaction.ins[index];
  if (input?.script.length !== 0) return "has a script outside its witness";
  const { sequence, witness } = input;
  return check.faultOf({ transaction, index, sequence, amountSat }, witness, program, coins);
}
