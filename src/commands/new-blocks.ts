import type { AmikoNode } from "../node/amiko-node.js";

const CHAIN_WAIT_MS = 2_000;

/** So that what a command shows of Lightning channels includes a block mined a moment ago. */
export async function readNewBlocks(node: AmikoNode): Promise<void> {
  if (await node.early.until(({ watches }) => watches.size > 0)) await node.catchUp(CHAIN_WAIT_MS);
}
