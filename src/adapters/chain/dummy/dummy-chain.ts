import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { decodeTransaction } from "../../../bitcoin/transaction.js";
import type { Block, Chain, ChainStatus, FeeRate } from "../../../node/ports/chain.js";
import { checkBlocksToMine, hashesOf, noSuchBlock } from "../blocks.js";
import { FEE_RATE_MIN_SAT_PER_KW } from "../fee-rates.js";
import type { ChainFile } from "./chain-file.js";
import { mineBlock } from "./mining.js";
import { transactionFault } from "./rules.js";
import type { SharedLedger } from "./shared-ledger.js";

/** A regtest chain in a file, which mines each transaction at once. */
export class DummyChain implements Chain {
  constructor(
    private readonly file: ChainFile,
    private readonly ledger: SharedLedger,
  ) {}

  /** On the way to the prompt, so it leaves the ledger and its packages unloaded. */
  status(): Promise<ChainStatus> {
    return this.file.withLock((file) => ({
      identity: { network: "regtest", dummyId: file.id },
      height: file.height(),
    }));
  }

  async block(height: number): Promise<Block> {
    const block = await this.ledger.use((ledger) => ledger.blocks[height]);
    if (!block) throw noSuchBlock(height);
    const header = bitcoinjs().Block.fromHex(block.header);
    return { ...hashesOf(header), transactions: block.transactions };
  }

  feeRate(): Promise<FeeRate> {
    return Promise.resolve({ satPerKiloWeight: FEE_RATE_MIN_SAT_PER_KW, isFallback: false });
  }

  async broadcast(hex: Hex): Promise<void> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    await this.ledger.use((ledger, append) => {
      if (ledger.transaction(txid)) return;
      const fault = transactionFault(transaction, ledger);
      if (fault) throw new UserError(`The dummy chain refused transaction ${txid}: ${fault}`);
      append(mineBlock(ledger.blocks, { transactions: [transaction] }));
    });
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

  /** The file is open only during an operation, so there is nothing to release. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}
