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
import { GENESIS_BLOCK } from "./genesis.js";
import type { AddressRecord, BlockRecord, ChainRecord } from "./records.js";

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
export class Ledger {
  readonly blocks: BlockRecord[] = [GENESIS_BLOCK];
  private readonly transactions = new Map<Hex, MinedTransaction>();
  private readonly coins = new Map<Outpoint, Coin>();
  private readonly spenders = new Map<Outpoint, MinedTransaction>();
  private readonly coinsByScript = new Map<Hex, Coin[]>();
  private readonly addressesByWallet = new Map<Hex, AddressRecord[]>();
  private readonly fundedWallets = new Set<Hex>();

  get height(): number {
    return this.blocks.length - 1;
  }

  transaction(txid: Hex): MinedTransaction | undefined {
    return this.transactions.get(txid);
  }

  /** Spent or not. */
  coin(name: Outpoint): Coin | undefined {
    return this.coins.get(name);
  }

  spenderOf(name: Outpoint): MinedTransaction | undefined {
    return this.spenders.get(name);
  }

  /** Spent or not, oldest first. */
  coinsPaidTo(script: Hex): readonly Coin[] {
    return this.coinsByScript.get(script) ?? [];
  }

  addressesOf(wallet: Hex): readonly AddressRecord[] {
    return this.addressesByWallet.get(wallet) ?? [];
  }

  isFunded(wallet: Hex): boolean {
    return this.fundedWallets.has(wallet);
  }

  apply(record: ChainRecord): void {
    if (record.kind === "address") addTo(this.addressesByWallet, record.wallet, record);
    if (record.kind === "block") this.addBlock(record);
  }

  private addBlock(block: BlockRecord): void {
    this.blocks.push(block);
    if (block.fundedWallet) this.fundedWallets.add(block.fundedWallet);
    // Any other coinbase pays nobody. Passing over those keeps a long chain quick to read.
    const withCoins = block.fundedWallet ? block.transactions : block.transactions.slice(1);
    for (const hex of withCoins) this.addTransaction(hex, block.height);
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

function addTo<T>(lists: Map<Hex, T[]>, key: Hex, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
