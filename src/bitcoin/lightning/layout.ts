import type { Transaction } from "bitcoinjs-lib";
import { fromHex } from "../../base/bytes.js";
import { bitcoinjs } from "../bitcoinjs.js";
import type { Txid } from "../ids.js";
import type { Output } from "../transaction.js";

export const TRANSACTION_VERSION = 2;

export interface SingleInput {
  readonly txid: Txid;
  readonly index: number;
  readonly sequence: number;
}

/** BIP 69's order. Lower-case hexadecimal compares as its bytes do. */
export function compareOutputs(a: Output, b: Output): number {
  if (a.amountSat !== b.amountSat) return a.amountSat < b.amountSat ? -1 : 1;
  if (a.script !== b.script) return a.script < b.script ? -1 : 1;
  return 0;
}

/** The unsigned form that commitment, HTLC and closing transactions share. */
export function singleInputTransaction(
  input: SingleInput,
  outputs: readonly Output[],
  locktime: number,
): Transaction {
  const transaction = new (bitcoinjs().Transaction)();
  transaction.version = TRANSACTION_VERSION;
  transaction.locktime = locktime;
  transaction.addInput(fromHex(input.txid).reverse(), input.index, input.sequence);
  // Not by `addOutput`, whose check of its arguments costs more than all the rest.
  transaction.outs = outputs.map(({ script, amountSat }) => ({
    script: fromHex(script),
    value: amountSat,
  }));
  return transaction;
}
