import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { formatSat } from "../../../bitcoin/amount.js";
import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import { decodeTransaction, type Outpoint } from "../../../bitcoin/transaction.js";
import type {
  Block,
  Chain,
  ChainStatus,
  FeeRate,
  UnspentOutput,
} from "../../../node/ports/chain.js";
import type { ChainPosition } from "../../../wire/short-channel-id.js";
import { checkBlocksToMine } from "../blocks.js";
import { FEE_ABSURD_ABOVE_SAT_PER_VBYTE } from "../fee-rates.js";
import { decodePackage } from "../package.js";
import type { ChainFile } from "./file/chain-file.js";
import type { Guards } from "./guards.js";
import { checkRoomToMine } from "./room-to-mine.js";
import { mineBlock, mineEmptyBlocks } from "./miner.js";
import { checkTogether } from "./rules.js";
import type { SharedChainState } from "./shared-chain-state.js";

/** A regtest chain in a file, which mines each transaction at once. */
export class DummyChain implements Chain {
  constructor(
    private readonly file: ChainFile,
    private readonly shared: SharedChainState,
    private readonly guards: Guards,
  ) {}

  /** On the way to the prompt, so it leaves the chain state and its packages unloaded. */
  status(): Promise<ChainStatus> {
    return this.file.withLock((file) => {
      return { identity: { network: "regtest", dummyId: file.id }, ...file.tip() };
    });
  }

  block(height: number): Promise<Block> {
    return this.shared.use((chainState) => chainState.block(height));
  }

  unspentAt(positions: readonly ChainPosition[]): Promise<(UnspentOutput | undefined)[]> {
    return this.shared.use((chainState) => positions.map((each) => chainState.unspentAt(each)));
  }

  areUnspent(outpoints: readonly Outpoint[]): Promise<boolean[]> {
    return this.shared.use((chainState) => outpoints.map((each) => chainState.isUnspent(each)));
  }

  feeRate(): Promise<FeeRate> {
    return Promise.resolve({ satPerKiloWeight: FEE_RATE_MIN, isFallback: false });
  }

  async broadcast(hex: Hex): Promise<void> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    await this.shared.use((chainState, append) => {
      if (chainState.transaction(transaction.getId())) return;
      const checked = checkTogether([transaction], chainState);
      if (!checked.ok) throw refused(checked.error.txid, checked.error.reason);
      const { txid, feeSat, vbytes } = checked.value[0]!;
      if (feeSat > FEE_ABSURD_ABOVE_SAT_PER_VBYTE * BigInt(vbytes)) {
        throw refused(txid, `its fee of ${formatSat(feeSat)} is absurd. It must pay less.`);
      }
      append(mineBlock(chainState.blocks, { transactions: [transaction] }));
    });
  }

  async broadcastPackage(parent: Hex, child: Hex): Promise<void> {
    const both = decodePackage(parent, child);
    await this.shared.use((chainState, append) => {
      const unmined = both.filter((each) => !chainState.transaction(each.getId()));
      const checked = checkTogether(unmined, chainState);
      // As on bitcoind, a bad child does not hold back a parent that can stand alone.
      const atFault = checked.ok ? undefined : checked.error.txid;
      const end = unmined.findIndex((each) => each.getId() === atFault);
      const transactions = checked.ok ? unmined : unmined.slice(0, end);
      if (transactions.length > 0) append(mineBlock(chainState.blocks, { transactions }));
      if (!checked.ok) throw refused(checked.error.txid, checked.error.reason);
    });
  }

  async mine(count: number): Promise<number> {
    checkBlocksToMine(count);
    return this.shared.use((chainState, append) => {
      checkRoomToMine(chainState, count);
      append(...mineEmptyBlocks(chainState.blocks, count));
      return chainState.height;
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
}

function refused(txid: Hex, reason: string): UserError {
  return new UserError(`The dummy chain refused transaction ${txid}: ${reason}`);
}
