// Where transactions wait while the dummy chain is paused. By itself it would mine each at once.
import type { Transaction } from "bitcoinjs-lib";
import { mineBlock } from "../../../adapters/chain/dummy/miner.js";
import { checkTogether } from "../../../adapters/chain/dummy/rules.js";
import type { SharedChainState } from "../../../adapters/chain/dummy/shared-chain-state.js";
import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { decodeTransaction, outpointsSpentBy } from "../../../bitcoin/transaction.js";

export class DummyMempool {
  /** Parents come first. */
  waiting: readonly Transaction[] = [];

  constructor(private readonly shared: SharedChainState) {}

  /** Of two that spend one coin, the first stays, whatever their fees. */
  async accept(hex: Hex): Promise<void> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    await this.shared.use((state) => {
      if (state.transaction(txid) || this.waiting.some((each) => each.getId() === txid)) return;
      const refused = (reason: string): UserError =>
        new UserError(`The dummy chain refused transaction ${txid}: ${reason}`);
      const spent = new Set(this.waiting.flatMap(outpointsSpentBy));
      if (outpointsSpentBy(transaction).some((coin) => spent.has(coin)))
        throw refused("one that waits for the next block spends the same coin. Mine that first.");
      const checked = checkTogether([...this.waiting, transaction], state);
      if (!checked.ok) throw refused(checked.error.reason);
      this.waiting = [...this.waiting, transaction];
    });
  }

  /** Puts all that waits in one block. Resolves with false if nothing did, and no block was made. */
  async mine(): Promise<boolean> {
    if (this.waiting.length === 0) return false;
    return this.shared.use((state, append) => {
      // A node outside the lab mines at once, and may have spent a coin meanwhile.
      const transactions: Transaction[] = [];
      for (const each of this.waiting)
        if (checkTogether([...transactions, each], state).ok) transactions.push(each);
      append(mineBlock(state.blocks, { transactions }));
      this.waiting = [];
      return true;
    });
  }
}
