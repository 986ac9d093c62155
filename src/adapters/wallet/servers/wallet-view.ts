// What the wallet owns, worked out from whole transactions. No amount is a server's claim, so none
// can make us pay a fee that is larger than it seems.
import type { Hex } from "../../../base/bytes.js";
import { describeScript, readAddress } from "../../../bitcoin/address.js";
import type { Sat } from "../../../bitcoin/amount.js";
import { COINBASE_MATURITY_BLOCKS } from "../../../bitcoin/consensus.js";
import {
  outpoint,
  splitOutpoint,
  totalSat,
  type Outpoint,
  type Output,
} from "../../../bitcoin/transaction.js";
import type { TransactionStatus, WalletEntry } from "../../../node/ports/wallet.js";
import { witnessFault } from "../../chain/dummy/witness.js";
import type { KnownTransaction, Place } from "../../chain/servers/checked-server.js";
import { timeOf } from "../../chain/servers/headers/header.js";
import type { SyncedChain } from "../../chain/servers/server-pool.js";
import type { WalletKey } from "../account.js";
import { INPUT_SIZE } from "../payment-size.js";
import type { SpendableCoin } from "../plan-payment.js";

/** As bitcoind's wallet has it: one more than a block demands. */
const COINBASE_DEPTH = COINBASE_MATURITY_BLOCKS + 1;

export interface WalletTransaction extends KnownTransaction {
  /** Absent unless a proof has put it in a block. */
  readonly place?: Place;
  /** This node has just sent it, so its witnesses need no check. */
  readonly isSentByUs?: true;
}

export interface WalletCoin extends SpendableCoin, Output {
  readonly path: WalletKey;
  readonly maker: WalletTransaction;
  /** Always unconfirmed: a coin that a block has spent is gone. */
  readonly spender?: WalletTransaction;
}

export class WalletView {
  /** Those that stand: none of them conflicts with another. */
  private readonly standing = new Map<Hex, WalletTransaction>();
  private readonly spenders = new Map<Outpoint, WalletTransaction>();
  private readonly outputs = new Map<Outpoint, Output>();
  private readonly height: number;

  /** Of unconfirmed transactions that conflict, the one that comes first in the list stands. */
  constructor(
    transactions: readonly WalletTransaction[],
    private readonly keyOf: (script: Hex) => WalletKey | undefined,
    private readonly synced: SyncedChain,
  ) {
    this.height = synced.chain.height;
    for (const { txid, outputs } of transactions)
      for (const [index, output] of outputs.entries())
        this.outputs.set(outpoint(txid, index), output);
    for (const each of transactions) if (each.place) this.admit(each);
    for (const each of transactions) {
      const isFree = each.inputs.every((input) => !this.spenders.has(input));
      if (!each.place && isFree && this.isSigned(each)) this.admit(each);
    }
    this.dropOrphans();
  }

  /** All that no block has spent. */
  coins(): WalletCoin[] {
    return [...this.standing.values()].flatMap((maker) => {
      if (maker.transaction.isCoinbase() && this.depthOf(maker) < COINBASE_DEPTH) return [];
      return maker.outputs.flatMap((output, index) => {
        const [name, path] = [outpoint(maker.txid, index), this.keyOf(output.script)];
        const spender = this.spenders.get(name);
        if (!path || spender?.place) return [];
        const inputSize = path === "taproot" ? INPUT_SIZE.p2tr : INPUT_SIZE.p2wpkh;
        const isFirm = maker.place !== undefined;
        return [{ ...output, outpoint: name, path, inputSize, isFirm, maker, spender }];
      });
    });
  }

  /** It is confirmed, or spends only our own coins that are, so that nobody else can undo it. */
  isTrusted(transaction: WalletTransaction): boolean {
    const chain = new Set([transaction]);
    for (const { place, inputs } of chain) {
      for (const input of place ? [] : inputs) {
        const maker = this.standing.get(splitOutpoint(input).txid);
        if (!maker || !this.isOurs(input)) return false;
        chain.add(maker);
      }
    }
    return true;
  }

  stands(txid: Hex): boolean {
    return this.standing.has(txid);
  }

  isOurs(coin: Outpoint): boolean {
    return this.keyOf(this.outputs.get(coin)?.script ?? "") !== undefined;
  }

  paymentsTo(script: Hex): Hex[] {
    return [...this.standing.values()]
      .filter(({ outputs }) => outputs.some((output) => output.script === script))
      .filter(({ inputs }) => inputs.some((input) => this.isOurs(input)))
      .map(({ hex }) => hex);
  }

  statusOf({ txid, inputs }: KnownTransaction): TransactionStatus {
    const rivals = inputs
      .map((input) => this.spenders.get(input))
      .filter((each) => each?.txid !== txid);
    return {
      confirmations: this.depthOf(this.standing.get(txid)),
      conflictDepth: rivals.reduce((deepest, each) => Math.max(deepest, this.depthOf(each)), 0),
    };
  }

  spentBy({ inputs }: KnownTransaction): Sat {
    return totalSat(
      inputs.filter((input) => this.isOurs(input)).map((input) => this.outputs.get(input)!),
    );
  }

  /** Newest first. */
  entries(): WalletEntry[] {
    const heightOf = ({ place }: WalletTransaction): number => place?.height ?? this.height + 1;
    return [...this.standing.values()]
      .sort((a, b) => heightOf(b) - heightOf(a) || (b.place?.index ?? 0) - (a.place?.index ?? 0))
      .flatMap((each) => this.entriesOf(each));
  }

  private entriesOf(transaction: WalletTransaction): WalletEntry[] {
    const { txid, inputs, outputs, place } = transaction;
    const { chain, network } = this.synced;
    const isPaidByUs = inputs.some((input) => this.isOurs(input));
    const spent = inputs.flatMap((input) => this.outputs.get(input) ?? []);
    // What a channel's output was worth is not in the wallet.
    const feeSat = spent.length === inputs.length ? totalSat(spent) - totalSat(outputs) : 0n;
    const isDated = place && chain.has(place.height);
    const common = {
      txid,
      confirmations: this.depthOf(transaction),
      blockHash: place?.blockHash,
      timeSeconds: isDated ? timeOf(chain.at(place.height)) : Math.floor(Date.now() / 1_000),
    };
    return outputs.toReversed().flatMap(({ script, amountSat }) => {
      const key = this.keyOf(script);
      const isChange = isPaidByUs && key !== "taproot" && key?.branch === "change";
      if (amountSat === 0n || isChange) return [];
      const described = describeScript(script, network);
      const entry = { ...common, address: readAddress(described) && described };
      return [
        ...(key ? [{ ...entry, amountSat, feeSat: 0n }] : []),
        ...(isPaidByUs ? [{ ...entry, amountSat: -BigInt(amountSat), feeSat: -feeSat }] : []),
      ];
    });
  }

  private depthOf(transaction: WalletTransaction | undefined): number {
    return transaction?.place ? this.height - transaction.place.height + 1 : 0;
  }

  private admit(transaction: WalletTransaction): void {
    this.standing.set(transaction.txid, transaction);
    for (const input of transaction.inputs) this.spenders.set(input, transaction);
  }

  // Otherwise a server could make up a payment of ours: to tie up the coins that a claim needs for
  // its fee, or to have a debt pass for paid.
  private isSigned({ transaction, inputs, isSentByUs }: WalletTransaction): boolean {
    if (isSentByUs) return true;
    const coins = inputs.map((input) => this.outputs.get(input));
    return inputs.every((input, at) => {
      if (!this.isOurs(input)) return true;
      // A taproot signature covers every coin that is spent.
      if (this.keyOf(coins[at]!.script) === "taproot" && coins.includes(undefined)) return false;
      return witnessFault(transaction, at, coins as Output[]) === undefined;
    });
  }

  /** Those that spend from a transaction that does not stand. */
  private dropOrphans(): void {
    const isLost = (coin: Outpoint): boolean =>
      this.outputs.has(coin) && !this.standing.has(splitOutpoint(coin).txid);
    for (let hasDropped = true; hasDropped;) {
      hasDropped = false;
      for (const { txid, inputs, place } of this.standing.values()) {
        if (place || !inputs.some(isLost)) continue;
        hasDropped = this.standing.delete(txid);
        for (const input of inputs) this.spenders.delete(input);
      }
    }
  }
}
