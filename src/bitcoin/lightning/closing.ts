import type { Transaction } from "bitcoinjs-lib";
import { fromHex, type Hex } from "../../base/bytes.js";
import { sat } from "../amount.js";
import { REPLACEABLE_SEQUENCE } from "../consensus.js";
import { isWitnessProgram } from "../dust.js";
import type { ScriptHex } from "../ids.js";
import { OP_PUSHDATA1, OP_RETURN } from "../opcodes.js";
import type { Output } from "../transaction.js";
import type { Funding } from "./commitment.js";
import { compareOutputs, singleInputTransaction } from "./layout.js";

const FINAL_SEQUENCE = 0xffff_ffff;
/** BOLT 3's appendix A: the segwit header, and the funding witness with the longest signatures. */
const WITNESS_WEIGHT_MAX = 2 + 222;

const VERSION_0 = /^(0014[\da-f]{40}|0020[\da-f]{64})$/;

/** P2WPKH, P2WSH, or with `option_shutdown_anysegwit` any later version, such as taproot. */
export function isClosingAddress(script: ScriptHex): boolean {
  return script.startsWith("00") ? VERSION_0.test(script) : isWitnessProgram(fromHex(script));
}

/** An OP_RETURN with one push of 6 to 80 bytes, by which a side gives its share to the miners. */
export function isBurn(script: ScriptHex): boolean {
  const bytes = fromHex(script);
  const [opcode, push = 0, longPush = 0] = bytes;
  if (opcode !== OP_RETURN) return false;
  if (push === OP_PUSHDATA1)
    return longPush >= 76 && longPush <= 80 && bytes.length === longPush + 3;
  return push >= 6 && push <= 75 && bytes.length === push + 2;
}

/** The form that `closing_complete` signs. */
export function buildSimpleClosing(
  funding: Funding,
  outputs: readonly Output[],
  lockTime: number,
): Transaction {
  return singleInputTransaction(
    { ...funding, sequence: REPLACEABLE_SEQUENCE },
    outputs.toSorted(compareOutputs),
    lockTime,
  );
}

/** The form that `closing_signed` signs. The caller has taken off the fee, and dropped dust. */
export function buildClosing(funding: Funding, outputs: readonly Output[]): Transaction {
  return singleInputTransaction(
    { ...funding, sequence: FINAL_SEQUENCE },
    outputs.toSorted(compareOutputs),
    0,
  );
}

/** The most that a closing transaction to these scripts weighs once it is signed. */
export function closingWeight(scripts: readonly Hex[]): number {
  const anyFunding = { txid: "00".repeat(32), index: 0, amountSat: sat(0n) };
  const outputs = scripts.map((script) => ({ script, amountSat: sat(0n) }));
  return buildClosing(anyFunding, outputs).weight() + WITNESS_WEIGHT_MAX;
}

export const closingVbytes = (scripts: readonly Hex[]): number =>
  Math.ceil(closingWeight(scripts) / 4);
