import type { Transaction } from "bitcoinjs-lib";
import type { Sat } from "../../../../bitcoin/amount.js";

/** One input of a transaction, with the amount that it spends and the script that it runs. */
export interface Spend {
  readonly transaction: Transaction;
  readonly index: number;
  readonly sequence: number;
  readonly amountSat: Sat;
  readonly script: Uint8Array;
}

/** Ends a script. Its message is a phrase that follows "input 0". */
export class ScriptFault extends Error {}

export function demand(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new ScriptFault(fault);
}
