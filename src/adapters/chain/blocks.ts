import type { Block } from "bitcoinjs-lib";
import { toHex, type Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { MINE_BLOCKS_MAX } from "../../node/ports/chain.js";

export function checkBlocksToMine(blocks: number): void {
  if (Number.isInteger(blocks) && blocks >= 1 && blocks <= MINE_BLOCKS_MAX) return;
  throw new UserError(
    `Cannot mine ${blocks} blocks. Ask for 1 to ${plural(MINE_BLOCKS_MAX, "block")} at a time.`,
  );
}

export function noSuchBlock(height: number): UserError {
  return new UserError(`The chain has no block at height ${height}. Wait until it is mined.`);
}

export function hashesOf(block: Block): { hash: Hex; previousHash: Hex } {
  const previous = block.prevHash ?? new Uint8Array(32);
  return { hash: block.getId(), previousHash: toHex(previous.toReversed()) };
}
