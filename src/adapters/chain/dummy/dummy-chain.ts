import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import { decodeTransaction } from "../../../bitcoin/transaction.js";
import type { Block, Chain, ChainStatus, FeeRate } from "../../../node/ports/chain.js";
import { checkBlocksToMine, hashesOf } from "../blocks.js";
import { decodePackage } from "../package.js";
import type { ChainFile } from "./chain-file.js";
import type { Guards } from "./guards.js";
import { mineBlock } from "./mining.js";
import { checkTogether } from "./rules.js";
import type { SharedLedger } from "./shared-ledger.js";

/** A regtest chain in a file, which mines each transaction at once. */
export class DummyChain implements Chain {
  constructor(
    private readonly file: ChainFile,
    private readonly ledger: SharedLedger,
    private readonly guards: Guards,
  ) {}

  /** On the way to the prompt, so it leaves the ledger and its packages unloaded. */
  status(): Promise<ChainStatus> {
    return this.file.withLock((file) => {
      const { height, header } = file.tip();
      const { hash } = hashesOf(header);
      return { identity: { network: "regtest", dummyId: file.id }, height, hash };
    });
  }

  block(height: number): Promise<Block> {
    return this.ledger.use((ledger) => ledger.block(height));
  }

  feeRate(): Promise<FeeRate> {
    return Promise.resolve({ satPerKiloWeight: FEE_RATE_MIN, isFallback: false });
  }

  async broadcast(hex: Hex): Promise<void> {
    await this.mineTogether([valueOrThrow(decodeTransaction(hex))]);
  }

  async broadcastPackage(parent: Hex, child: Hex): Promise<void> {
    await this.mineTogether(decodePackage(parent, child));
  }

  async mine(count: number): Promise<number> {
    checkBlocksToMine(count);
    return this.ledger.use((ledger, append) => {
      const blocks = [...ledger.blocks];
      for (let mined = 0; mined < count; mined += 1) blocks.push(mineBlock(blocks));
      append(...blocks.slice(-count));
      return ledger.height;
    });
  }

  setGuarding(nodeName: string, isGuarding: boolean): Promise<void> {
    return this.guards.set(nodeName, isGuarding);
  }

  absentGuards(): Promise<string[]> {
    return this.guards.absent();
  }

  close(): Promise<void> {
    this.guards.release();
    return Promise.resolve();
  }

  private mineTogether(all: readonly Transaction[]): Promise<void> {
    return this.ledger.use((ledger, append) => {
      const transactions = all.filter((each) => !ledger.transaction(each.getId()));
      if (transactions.length === 0) return;
      const checked = checkTogether(transactions, ledger);
      if (!checked.ok) {
        const { txid, reason } = checked.error;
        throw new UserError(`The dummy chain refused transaction ${txid}: ${reason}`);
      }
      append(mineBlock(ledger.blocks, { transactions }));
    });
  }
}
