// An output that is ours to claim after a close, with all that is needed to spend it.
import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { ScriptHex } from "../../bitcoin/ids.js";
import { p2wsh } from "../../bitcoin/lightning/scripts.js";
import type { Outpoint, Output } from "../../bitcoin/transaction.js";

/** An output in a block. */
export interface ConfirmedOutput extends Output {
  readonly outpoint: Outpoint;
  readonly height: number;
}

export interface ClaimableOutput {
  readonly outpoint: Outpoint;
  readonly amountSat: Sat;
  readonly purpose: "balance" | "timeout" | "preimage" | "penalty" | "anchor";
  /** The first block that can hold the claim. */
  readonly fromHeight: number;
  /** By when the claim should be in a block, before the peer can take the money. */
  readonly deadlineHeight?: number;

  readonly script: ScriptHex;
  readonly sequence: number;
  readonly lockTime?: number;
  readonly privateKey: Uint8Array;
  /** Without the script, which comes last. */
  witness(signature: Hex): Hex[];
  /** In a second stage: the one output that the peer has signed for. The wallet pays the fee. */
  readonly fixedOutput?: Output;
}

/** The items of a witness that choose a branch of its script. */
export const TRUE = "01";
export const FALSE = "";

export function paidTo(script: ScriptHex, outputs: readonly ConfirmedOutput[]): ConfirmedOutput[] {
  const outputScript = p2wsh(script);
  return outputs.filter((output) => output.script === outputScript);
}
