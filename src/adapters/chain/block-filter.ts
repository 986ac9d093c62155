// Answers a scan for a source that has whole blocks: bitcoind, the dummy chain and the simulator.
import type { Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  splitOutpoint,
  type Outpoint,
} from "../../bitcoin/transaction.js";
import type { FetchedBlock, WatchedOutput } from "../../core/api/types.js";
import type { ScanRequest } from "../../node/ports/chain.js";
import type { Block } from "./blocks.js";

/**
 * Makes a test of whether a transaction creates or spends a watched output. Give it transactions in
 * the chain's order: a spend may add its own outputs to what is watched.
 */
function filterFor(watched: readonly WatchedOutput[]): (transaction: Hex) => boolean {
  const makers = new Set(watched.map(({ outpoint }) => splitOutpoint(outpoint).txid));
  const generationsByOutput = new Map<Outpoint, number>();
  for (const { outpoint, generations } of watched) {
    generationsByOutput.set(
      outpoint,
      Math.max(generations, generationsByOutput.get(outpoint) ?? 0),
    );
  }
  // For the spends found so far: how many more generations all their outputs are followed for.
  const generationsByTxid = new Map<Hex, number>();
  const generationsOf = (spent: Outpoint): number =>
    Math.max(
      generationsByOutput.get(spent) ?? 0,
      generationsByTxid.get(splitOutpoint(spent).txid) ?? 0,
    );

  return (hex) => {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    const generations = outpointsSpentBy(transaction).reduce(
      (most, spent) => Math.max(most, generationsOf(spent)),
      0,
    );
    if (generations > 1) generationsByTxid.set(txid, generations - 1);
    return generations > 0 || makers.has(txid);
  };
}

export async function scanBlocks(
  { fromHeight, toHeight, watched }: ScanRequest,
  blockAt: (height: number) => Promise<Block>,
): Promise<FetchedBlock[]> {
  const isWanted = filterFor(watched);
  const blocks: FetchedBlock[] = [];
  for (let height = fromHeight; height <= toHeight; height += 1) {
    const block = await blockAt(height);
    const transactions = block.transactions.flatMap((hex, index) =>
      isWanted(hex) ? { hex, index } : [],
    );
    blocks.push({ ...block, transactions });
  }
  return blocks;
}
