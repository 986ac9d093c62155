// Fetches blocks for the core, and leaves out the transactions that cannot concern it.
import type { Hex } from "../base/bytes.js";
import { valueOrThrow } from "../base/errors.js";
import { decodeTransaction, outpointsSpentBy, splitOutpoint } from "../bitcoin/transaction.js";
import type { Effect } from "../core/kernel/effects.js";
import type { FetchedBlock } from "../core/kernel/events.js";
import type { Chain } from "./ports/chain.js";

/**
 * From a funding: the close, a second stage, and its spend. Without a limit, the funding's change
 * would lead to much of the chain's traffic within a few blocks.
 */
const GENERATIONS_MAX = 3;

export async function readBlocks(
  chain: Chain,
  { fromHeight, toHeight, txids }: Extract<Effect, { kind: "fetchBlocks" }>,
): Promise<FetchedBlock[]> {
  const generations = new Map(txids.map((txid) => [txid, 0]));
  const concernsUs = (hex: Hex): boolean => {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    let generation = generations.get(txid) ?? Infinity;
    for (const spent of outpointsSpentBy(transaction)) {
      const parent = generations.get(splitOutpoint(spent).txid) ?? Infinity;
      generation = Math.min(generation, parent + 1);
    }
    if (generation > GENERATIONS_MAX) return false;
    generations.set(txid, generation);
    return true;
  };

  const blocks: FetchedBlock[] = [];
  for (let height = fromHeight; height <= toHeight; height += 1) {
    const block = await chain.block(height);
    const transactions = block.transactions.flatMap((hex, index) =>
      concernsUs(hex) ? { hex, index } : [],
    );
    blocks.push({ ...block, transactions });
  }
  return blocks;
}
