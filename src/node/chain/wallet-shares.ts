// A block does not show what a transaction's inputs were worth. For a claim that an old state has
// forgotten, only the wallet still knows, and history needs that for the claim's fee.
import { valueOrThrow } from "../../base/errors.js";
import { decodeTransaction } from "../../bitcoin/transaction.js";
import type { FetchedBlock, FetchedTransaction } from "../../core/kernel/events.js";
import type { Wallet } from "../ports/wallet.js";

/** A claim that the wallet pays for has an input of the channel's, and one of the wallet's. */
const mayBePaidClaim = ({ hex }: FetchedTransaction): boolean =>
  valueOrThrow(decodeTransaction(hex)).ins.length > 1;

export async function withWalletShares(
  blocks: readonly FetchedBlock[],
  wallet: Wallet,
): Promise<readonly FetchedBlock[]> {
  const shared = new Map<FetchedTransaction, FetchedTransaction>();
  try {
    for (const each of blocks.flatMap(({ transactions }) => transactions).filter(mayBePaidClaim))
      shared.set(each, { ...each, walletSat: await wallet.spentBy(each.hex) });
  } catch {
    // A wallet that is away must not keep us from seeing a cheat or a preimage.
  }
  if (shared.size === 0) return blocks;
  return blocks.map((block) => ({
    ...block,
    transactions: block.transactions.map((each) => shared.get(each) ?? each),
  }));
}
