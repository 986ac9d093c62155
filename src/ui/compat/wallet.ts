// The wallet as other nodes' APIs ask for it.
import type { Urgency } from "../../bitcoin/fee-rate.js";
import { readNewBlocks } from "../../commands/new-blocks.js";
import type { AmikoNode } from "../../node/amiko-node.js";

/** `sendonchain` also takes a URI, which could name an amount of its own. */
export const isBareAddress = (text: string): boolean => /^[\da-z]{14,90}$/i.test(text);

/** Where Eclair draws the lines. */
export function urgencyOf(targetBlocks: number): Urgency {
  if (targetBlocks < 3) return "urgent";
  return targetBlocks > 6 ? "slow" : "normal";
}

/** In satoshi. */
export async function walletFunds(
  node: AmikoNode,
): Promise<{ confirmed: number; unconfirmed: number }> {
  await readNewBlocks(node);
  const confirmed = Number(await node.wallet.balanceSat());
  return { confirmed, unconfirmed: Number((await node.wallet.incomingSat?.()) ?? 0n) };
}
