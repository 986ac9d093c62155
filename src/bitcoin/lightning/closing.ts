import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../base/bytes.js";
import { sat } from "../amount.js";
import type { Output } from "../transaction.js";
import type { Funding } from "./commitment.js";
import { compareOutputs, singleInputTransaction } from "./layout.js";

const FINAL_SEQUENCE = 0xffff_ffff;
/** BOLT 3's appendix A: the segwit header, and the funding witness with the longest signatures. */
const WITNESS_WEIGHT_MAX = 2 + 222;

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
