import { concatBytes, fromHex, toHex, type Hex } from "../../../base/bytes.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { doubleSha256 } from "../../../bitcoin/hash.js";
import type { MerkleProof } from "./server.js";

/** The size of two hashes, which is what each inner node of the tree is a hash of. */
export const INNER_NODE_BYTES = 64;

function readsAsTransaction(pair: Uint8Array): boolean {
  // So few bytes have room for one input, and their count follows the version.
  if (pair[4] !== 1) return false;
  try {
    return bitcoinjs().Transaction.fromBuffer(pair).outs.length > 0;
  } catch {
    return false;
  }
}

/**
 * The root that the proof leads to. Undefined if the position is false, or if the proof may reach
 * deeper than the tree does and the caller does not check its depth.
 */
export function rootOfProof(
  txid: Hex,
  { position, siblings }: MerkleProof,
  { isDepthChecked = false } = {},
): Hex | undefined {
  if (position >= 2 ** siblings.length) return undefined;
  let node: Uint8Array = fromHex(txid).toReversed();
  for (const [level, hex] of siblings.entries()) {
    const sibling = fromHex(hex).toReversed();
    const isOnRight = ((position >>> level) & 1) === 1;
    // The last node of an odd row is paired with itself. Claiming to be the copy gives a false
    // position, and so a false short channel id.
    if (isOnRight && toHex(sibling) === toHex(node)) return undefined;
    const pair = isOnRight ? concatBytes(sibling, node) : concatBytes(node, sibling);
    // Whoever gets a transaction of 64 bytes mined can pass it off as an inner node, and hang a
    // funding that no block holds beneath it.
    if (!isDepthChecked && readsAsTransaction(pair)) return undefined;
    node = doubleSha256(pair);
  }
  return toHex(node.toReversed());
}
