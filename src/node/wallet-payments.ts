// A payment from the wallet is stored before it is broadcast, and gets its row once the wallet
// knows it. So a crash in between, or a broadcast without an answer, neither loses nor invents one.
import type { Hex } from "../base/bytes.js";
import { txidOf } from "../bitcoin/transaction.js";
import type { Step } from "../core/kernel/step.js";
import type { AmikoNode } from "./amiko-node.js";

export function recordWalletPayment(step: Step, txid: Hex): void {
  const data = step.state.walletPayments.require(txid);
  step.state.walletPayments.delete(txid);
  step.record({ key: `wallet-payment:${txid}`, kind: "wallet-payment", data });
}

/**
 * Asks the wallet whether each stored payment was really sent. If the wallet cannot be reached,
 * they stay in doubt.
 */
export async function settleWalletPayments(node: AmikoNode): Promise<void> {
  if (await node.perform(({ state }) => state.walletPayments.size === 0)) return;
  const settleAll = async (): Promise<void> => {
    for (const { txid, address } of await node.perform(({ state }) => state.walletPayments.all())) {
      const isSent = (await node.wallet.paymentsTo(address)).map(txidOf).includes(txid);
      await node.perform((step) =>
        isSent ? recordWalletPayment(step, txid) : step.state.walletPayments.delete(txid),
      );
    }
  };
  // `spending` waits its turn, so a broadcast that is under way finishes first.
  await node.spending(settleAll).catch(() => undefined);
}
