import assert from "node:assert/strict";
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import {
  decodeTransaction,
  outpoint,
  outpointsSpentBy,
  outputsOf,
  type Outpoint,
  type Output,
} from "../../../bitcoin/transaction.js";
import type { UnspentOutput } from "../../../node/ports/chain.js";
import type { TransactionStatus } from "../../../node/ports/wallet.js";
import type { ChainPosition } from "../../../wire/short-channel-id.js";
import { hashesOf, noSuchBlock, type Block } from "../blocks.js";
import { BlockList } from "./block-list.js";
import type { Entry } from "./file/record-reader.js";
import type { AddressRecord, BlockRecord, ForkRecord } from "./file/records.js";

export interface MinedTransaction {
  readonly txid: Hex;
  readonly hex: Hex;
  readonly height: number;
  readonly inputs: readonly Outpoint[];
}

export interface Coin extends Output {
  readonly outpoint: Outpoint;
  readonly madeBy: MinedTransaction;
}

/** The dummy chain in memory, indexed. It trusts its records: they were checked before writing. */
export class ChainState {
  readonly blocks = new BlockList();
  /** How many records of empty blocks `mine` has written. Version 1 of the file has none. */
  mineCalls = 0;
  /** The height of the last block with transactions, or with a wallet's first coins. */
  lastFilledHeight = 0;
  private readonly transactions = new Map<Hex, MinedTransaction>();
  private readonly coins = new Map<Outpoint, Coin>();
  private readonly spenders = new Map<Outpoint, MinedTransaction>();
  private readonly coinsByScript = new Map<Hex, Coin[]>();
  private readonly addressesByWallet = new Map<Hex, AddressRecord[]>();
  private readonly fundedWallets = new Set<Hex>();

  get height(): number {
    return this.blocks.height;
  }

  transaction(txid: Hex): MinedTransaction | undefined {
    return this.transactions.get(txid);
  }

  /** Finds a coin, whether or not it has been spent. */
  coin(name: Outpoint): Coin | undefined {
    return this.coins.get(name);
  }

  spenderOf(name: Outpoint): MinedTransaction | undefined {
    return this.spenders.get(name);
  }

  isUnspent(name: Outpoint): boolean {
    return this.coins.has(name) && !this.spenders.has(name);
  }

  unspentAt({ height, transactionIndex, outputIndex }: ChainPosition): UnspentOutput | undefined {
    const hex = this.blocks.heldAt(height)?.transactions[transactionIndex];
    if (!hex) return undefined;
    const name = outpoint(valueOrThrow(decodeTransaction(hex)).getId(), outputIndex);
    if (!this.isUnspent(name)) return undefined;
    const { script, amountSat, madeBy } = this.coins.get(name)!;
    return { outpoint: name, script, amountSat, confirmations: this.depthOf(madeBy) };
  }

  /** Spent coins count too. */
  hasTaprootCoins(): boolean {
    for (const script of this.coinsByScript.keys()) if (script.startsWith("5120")) return true;
    return false;
  }

  coinsPaidTo(script: Hex): readonly Coin[] {
    return this.coinsByScript.get(script) ?? [];
  }

  /** Zero for a transaction that is in no block. */
  depthOf(mined: MinedTransaction | undefined): number {
    return mined ? this.height - mined.height + 1 : 0;
  }

  /** The coins that a transaction spends, of those that this chain knows. */
  coinsSpentBy(hex: Hex): Coin[] {
    const inputs = outpointsSpentBy(valueOrThrow(decodeTransaction(hex)));
    return inputs.flatMap((input) => this.coin(input) ?? []);
  }

  statusOf(hex: Hex): TransactionStatus {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const mined = this.transaction(transaction.getId());
    if (mined) return { confirmations: this.depthOf(mined), conflictDepth: 0 };
    const rivals = outpointsSpentBy(transaction).map((input) => this.spenderOf(input));
    return {
      confirmations: 0,
      conflictDepth: Math.max(...rivals.map((each) => this.depthOf(each))),
    };
  }

  block(height: number): Block {
    const block = this.blocks.at(height);
    if (!block) throw noSuchBlock(height);
    return { ...hashesOf(block.header), transactions: block.transactions };
  }

  addressesOf(wallet: Hex): readonly AddressRecord[] {
    return this.addressesByWallet.get(wallet) ?? [];
  }

  isFunded(wallet: Hex): boolean {
    return this.fundedWallets.has(wallet);
  }

  apply(record: Entry): void {
    if (record.kind === "address") addTo(this.addressesByWallet, record.wallet, record);
    if (record.kind === "block") this.addBlock(record);
    if (record.kind === "fork") this.cutBackTo(record);
    if (record.kind !== "stretch") return;
    this.blocks.push(record);
    if (record.time !== undefined) this.mineCalls += 1;
  }

  /** Counts a transaction as confirmed from the start, though no block holds it. */
  grant(hex: Hex): void {
    this.addTransaction(hex, 0);
  }

  /** Takes the last block back, and returns its transactions but the coinbase. */
  undoBlock(): Hex[] {
    const block = this.blocks.pop();
    assert(!block.fundedWallet, "the block can be undone");
    const transactions = block.transactions.slice(1);
    for (const hex of transactions.toReversed()) this.removeTransaction(hex);
    return transactions;
  }

  private cutBackTo({ height, hash }: ForkRecord): void {
    if (this.block(height).hash !== hash) throw noSuchBlock(height);
    for (const block of this.blocks.cutBackTo(height)) {
      if (block.fundedWallet) this.fundedWallets.delete(block.fundedWallet);
      for (const hex of withCoins(block).toReversed()) this.removeTransaction(hex);
    }
  }

  private removeTransaction(hex: Hex): void {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const txid = transaction.getId();
    this.transactions.delete(txid);
    for (const input of outpointsSpentBy(transaction)) this.spenders.delete(input);
    for (const [index, { script }] of outputsOf(transaction).entries()) {
      this.coins.delete(outpoint(txid, index));
      this.coinsByScript.get(script)?.pop();
    }
  }

  private addBlock(block: BlockRecord): void {
    if (block.fundedWallet) this.fundedWallets.add(block.fundedWallet);
    const transactions = withCoins(block);
    for (const hex of transactions) this.addTransaction(hex, block.height);
    if (transactions.length > 0) this.lastFilledHeight = block.height;
    this.blocks.push(block);
  }

  private addTransaction(hex: Hex, height: number): void {
    const transaction = valueOrThrow(decodeTransaction(hex));
    const inputs = transaction.isCoinbase() ? [] : outpointsSpentBy(transaction);
    const mined = { txid: transaction.getId(), hex, height, inputs };
    this.transactions.set(mined.txid, mined);
    for (const input of inputs) this.spenders.set(input, mined);
    for (const [index, output] of outputsOf(transaction).entries()) {
      const coin = { ...output, outpoint: outpoint(mined.txid, index), madeBy: mined };
      this.coins.set(coin.outpoint, coin);
      addTo(this.coinsByScript, coin.script, coin);
    }
  }
}

/** Any other coinbase pays nobody. Passing over those keeps a long chain quick to read. */
export const withCoins = ({ fundedWallet, transactions }: BlockRecord): readonly Hex[] =>
  fundedWallet ? transactions : transactions.slice(1);

function addTo<T>(lists: Map<Hex, T[]>, key: Hex, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
