import { needsFeeReserve, whyReserveForbids } from "../../core/api/queries/node.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";

/**
 * A forced close pays its fees from the wallet. With an empty one we could not claim a lock before
 * it expires, and the peer would take it. `outcome` is the sentence that says that nothing happened.
 */
export async function keepFeeReserve(
  node: AmikoNode,
  costSat: bigint,
  outcome: string,
): Promise<void> {
  if (costSat <= 0n || !(await node.read(({ state }) => needsFeeReserve(state)))) return;
  const why = whyReserveForbids(await node.wallet.balanceSat(), costSat);
  if (why)
    throw errorOfFailure(why, {
      after: `${outcome} Spend less, add coins, or close the channels first.`,
    });
}
