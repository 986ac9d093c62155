// Fetches blocks for the core, and leaves out the transactions that cannot concern it.
import type { Hex } from "../base/bytes.js";
import { valueOrThrow } from "../base/errors.js";
import { decodeTransaction, outpointsSpentBy, splitOutpoint } from "../bitcoin/transaction.js";
import type { Effect } from "../core/effects.js";
import type { FetchedBlock } from "../core/events.js";
import type { Chain } from "./ports/chain.js";

export async function readBlocks(
  chain: Chain,
  { fromHeight, toHeight, txids }: Extract<Effect, { kind: "fetchBlocks" }>,
): Promise<FetchedBlock[]> {
  const followed = new Set(txids);
  const concernsUs = (hex: Hex): boolean => {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    const isWanted =
      followed.has(txid) ||
      outpointsSpentBy(transaction).some((spent) => followed.has(splitOutpoint(spent).txid));
    if (isWanted) followed.add(txid);
    return isWanted;
  };

  const blocks: FetchedBlock[] = [];
  for (let height = fromHeight; height <= toHeight; height += 1) {
    const block = await chain.block(height);
    blocks.push({ ...block, transactions: block.transactions.filter(concernsUs) });
  }
  return blocks;
}
