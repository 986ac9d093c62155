import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { plural } from "../../base/text.js";
import { doubleSha256 } from "../../bitcoin/hash.js";
import { MINE_BLOCKS_MAX, type WholeBlock } from "../../node/ports/chain.js";

export type Block = WholeBlock;

export function checkBlocksToMine(blocks: number): void {
  if (Number.isInteger(blocks) && blocks >= 1 && blocks <= MINE_BLOCKS_MAX) return;
  throw new UserError(
    `Cannot mine ${blocks} blocks. Ask for 1 to ${plural(MINE_BLOCKS_MAX, "block")} at a time.`,
  );
}

export function noSuchBlock(height: number): UserError {
  return new UserError(`The chain has no block at height ${height}. Wait until it is mined.`);
}

/**
 * Reads a block's 80-byte header. It avoids bitcoinjs-lib, because it runs before the prompt
 * appears.
 */
export function hashesOf(header: Hex): { hash: Hex; previousHash: Hex } {
  const bytes = fromHex(header);
  return {
    hash: toHex(doubleSha256(bytes).toReversed()),
    previousHash: toHex(bytes.subarray(4, 36).toReversed()),
  };
}
