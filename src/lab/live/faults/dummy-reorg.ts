// `reorg` on the dummy chain. Nodes can read a fork in its file, but only a lab writes one.
import { fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { hashesOf } from "../../../adapters/chain/blocks.js";
import { ChainFile } from "../../../adapters/chain/dummy/file/chain-file.js";
import type { BlockRecord } from "../../../adapters/chain/dummy/file/records.js";
import { emptyBlocksAfter } from "../../../adapters/chain/dummy/miner.js";
import { SharedChainState } from "../../../adapters/chain/dummy/shared-chain-state.js";

/** The coinbase stays as it is, since a wallet's first coins are in it, and may have been spent. */
function movedOnto(previous: BlockRecord, old: BlockRecord): BlockRecord {
  const block = bitcoinjs().Block.fromHex(old.header);
  block.prevHash = fromHex(hashOf(previous)).toReversed();
  block.timestamp += 1;
  while (!block.checkProofOfWork()) block.nonce += 1;
  return { ...old, height: previous.height + 1, header: toHex(block.toBuffer(true)) };
}

const hashOf = ({ header }: BlockRecord): Hex => hashesOf(header).hash;

/**
 * All is one write. The dummy chain has no mempool, and its nodes forget a transaction that is one
 * block deep, so none may ever see a chain that lacks one.
 */
export function reorganiseDummyChain(file: string, depth: number): Promise<void> {
  return new SharedChainState(new ChainFile(file)).use(({ blocks }, append) => {
    const height = blocks.height - depth;
    const kept = { height, hash: hashOf(blocks.at(height)!) };
    // Later than the block that it replaces, and so another, also where that was empty.
    const branch = emptyBlocksAfter(kept, height + 1, blocks.timeAt(height + 1) + 1);
    while (branch.length <= depth)
      branch.push(movedOnto(branch.at(-1)!, blocks.at(height + branch.length)!));
    append({ kind: "fork", ...kept }, ...branch);
  });
}
