// Payments from the wallet that are stored, and may or may not have been broadcast.
import { txidOf } from "../../bitcoin/transaction.js";
import type { AmikoNode } from "../amiko-node.js";

/**
 * Asks the wallet whether each stored payment was really sent. If the wallet cannot be reached,
 * they stay in doubt.
 */
export async function settleWalletPayments(node: AmikoNode): Promise<void> {
  if (await node.read(({ state }) => state.walletPayments.size === 0)) return;
  const settleAll = async (): Promise<void> => {
    for (const { txid, address } of await node.read(({ state }) => state.walletPayments.all())) {
      const isSent = (await node.wallet.paymentsTo(address, txid)).map(txidOf).includes(txid);
      await node.act((actions) => actions.endWalletPayment(txid, isSent));
    }
  };
  // `spending` waits its turn, so a broadcast that is under way finishes first.
  await node.spending(settleAll).catch(() => undefined);
}
