import { UserError } from "../base/errors.js";
import { formatSat } from "../bitcoin/amount.js";
import { WALLET_RESERVE_SAT } from "../core/channels/lightning/readiness.js";
import { watchedChannels } from "../core/onchain/chain-view.js";
import type { AmikoNode } from "../node/amiko-node.js";

/**
 * A forced close pays its fees from the wallet. With an empty one we could not claim a lock before
 * it expires, and the peer would take it. `outcome` is the sentence that says that nothing happened.
 */
export async function keepFeeReserve(
  node: AmikoNode,
  costSat: bigint,
  outcome: string,
): Promise<void> {
  const isGuarding = await node.perform(({ state }) =>
    watchedChannels(state).some((channel) => !channel.isSettled),
  );
  if (!isGuarding || costSat <= 0n) return;
  const balanceSat = await node.wallet.balanceSat();
  if (balanceSat - costSat >= WALLET_RESERVE_SAT) return;
  throw new UserError(
    `This would leave too little for Lightning's fees. While it has channels, the wallet keeps ` +
      `${formatSat(WALLET_RESERVE_SAT)} of its ${formatSat(balanceSat)} for a forced close. ` +
      `${outcome} Spend less, add coins, or close the channels first.`,
  );
}
