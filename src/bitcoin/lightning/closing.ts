import type { Transaction } from "bitcoinjs-lib";
import { fromHex, type Hex } from "../../base/bytes.js";
import { sat } from "../amount.js";
import { isWitnessProgram } from "../dust.js";
import type { Output } from "../transaction.js";
import type { Funding } from "./commitment.js";
import { compareOutputs, singleInputTransaction } from "./layout.js";

const FINAL_SEQUENCE = 0xffff_ffff;
/** BOLT 3's appendix A: the segwit header, and the funding witness with the longest signatures. */
const WITNESS_WEIGHT_MAX = 2 + 222;

const VERSION_0 = /^(0014[\da-f]{40}|0020[\da-f]{64})$/;

/** P2WPKH, P2WSH, or with `option_shutdown_anysegwit` any later version, such as taproot. */
export function isClosingAddress(script: Hex): boolean {
  return script.startsWith("00") ? VERSION_0.test(script) : isWitnessProgram(fromHex(script));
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
