// A payment from the wallet is stored before it is broadcast, and gets its row once the wallet
// knows it. So a crash in between, or a broadcast without an answer, neither loses nor invents one.
import type { Hex } from "../../../base/bytes.js";
import type { Step } from "../../kernel/step.js";
import type { WalletPayment } from "../../records/schemas/history.js";
import type { UnsureSend } from "../../records/schemas/node.js";
import { SELF } from "../../records/schemas/tables.js";

const UNSURE_SENDS_MAX = 100;

export function beginWalletPayment(step: Step, payment: Omit<WalletPayment, "timeMs">): void {
  step.state.walletPayments.put(payment.txid, { ...payment, timeMs: step.nowMs });
}

export function endWalletPayment(step: Step, txid: Hex, isSent: boolean): void {
  const data = step.state.walletPayments.require(txid);
  step.state.walletPayments.delete(txid);
  if (isSent) step.record({ key: `wallet-payment:${txid}`, kind: "wallet-payment", data });
}

/** The transactions whose broadcast got no answer, oldest first. */
export function keepUnsureSends({ state }: Step, sends: readonly UnsureSend[]): void {
  const unsureSends = sends.length > 0 ? sends.slice(-UNSURE_SENDS_MAX) : undefined;
  state.nodeRecord.update(SELF, { unsureSends });
}
