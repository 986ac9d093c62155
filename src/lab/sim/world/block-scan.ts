// Every node scans the block that funds the whole network. So a block is decoded once, and each scan
// gets only the transactions that can concern it.
import { scanBlocks } from "../../../adapters/chain/block-filter.js";
import type { Block } from "../../../adapters/chain/blocks.js";
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  splitOutpoint,
} from "../../../bitcoin/transaction.js";
import type { FetchedBlock } from "../../../core/api/types.js";
import type { ScanRequest } from "../../../node/ports/chain.js";

/** For a txid: that transaction, and those that spend from it, as far as they are in the block. */
type Index = Map<Hex, { readonly txid: Hex; readonly position: number }[]>;

const indexes = new WeakMap<Block["transactions"], Index>();

function indexOf({ transactions }: Block): Index {
  let index = indexes.get(transactions);
  if (index) return index;
  indexes.set(transactions, (index = new Map() as Index));
  for (const [position, hex] of transactions.entries()) {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    const parents = outpointsSpentBy(transaction).map((each) => splitOutpoint(each).txid);
    for (const key of [txid, ...parents])
      index.set(key, [...(index.get(key) ?? []), { txid, position }]);
  }
  return index;
}

/** Adds the block's descendants of `family` to it, and gives the places of all of it that are there. */
function positionsIn(block: Block, family: Set<Hex>): number[] {
  const index = indexOf(block);
  const positions = new Set<number>();
  for (const member of family) {
    for (const { txid, position } of index.get(member) ?? []) {
      family.add(txid);
      positions.add(position);
    }
  }
  return [...positions].sort((a, b) => a - b);
}

/** Gives what `scanBlocks` does. */
export async function scanIndexedBlocks(
  request: ScanRequest,
  blockAt: (height: number) => Promise<Block>,
): Promise<FetchedBlock[]> {
  const family = new Set(request.watched.map(({ outpoint }) => splitOutpoint(outpoint).txid));
  const positionsByBlock: number[][] = [];
  const blocks = await scanBlocks(request, async (height) => {
    const block = await blockAt(height);
    const positions = positionsIn(block, family);
    positionsByBlock.push(positions);
    return { ...block, transactions: positions.map((position) => block.transactions[position]!) };
  });
  return blocks.map((block, at) => ({
    ...block,
    transactions: block.transactions.map(({ hex, index }) => ({
      hex,
      index: positionsByBlock[at]![index]!,
    })),
  }));
}
