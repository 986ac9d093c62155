// A regtest chain in memory, under the dummy chain's rules, with a mempool and reorganisations.
import assert from "node:assert/strict";
import type { Transaction } from "bitcoinjs-lib";
import { checkBlocksToMine, type Block } from "../../../adapters/chain/blocks.js";
import { ChainState } from "../../../adapters/chain/dummy/chain-state.js";
import { mineBlock } from "../../../adapters/chain/dummy/miner.js";
import type { Fault } from "../../../adapters/chain/dummy/rules.js";
import { FEE_RATE_MAX_SAT_PER_KW } from "../../../adapters/chain/fee-rates.js";
import { decodePackage } from "../../../adapters/chain/package.js";
import type { Hex } from "../../../base/bytes.js";
import { messageOf, UserError, valueOrThrow } from "../../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import { sat, type Sat } from "../../../bitcoin/amount.js";
import type { ChainIdentity } from "../../../bitcoin/chain-identity.js";
import { FEE_RATE_MIN, type Urgency } from "../../../bitcoin/fee-rate.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  type Outpoint,
} from "../../../bitcoin/transaction.js";
import type {
  Broadcaster,
  Chain,
  ChainSource,
  FeeEstimator,
  TestChainControls,
} from "../../../node/ports/chain.js";
import type { Cancel } from "../../../node/ports/clock.js";
import type { ChainAndWallet } from "../../../node/ports/ports.js";
import type { PaymentOrder, Wallet } from "../../../node/ports/wallet.js";
import { scanIndexedBlocks } from "./block-scan.js";
import type { SeededRandom } from "./seeded-random.js";
import { VirtualMempool } from "./virtual-mempool.js";
import { VirtualWallet, type Signed } from "./virtual-wallet.js";

const FIRST_BLOCK_MS = Date.UTC(2024, 0, 1);
const BLOCK_INTERVAL_MS = 600_000;

interface ChainPayment {
  readonly transaction: Hex;
  readonly from: string;
  readonly address: string;
  readonly amountSat: Sat;
  /** A payment that the mempool has dropped is "signed" again. */
  readonly state: "signed" | "broadcast" | "confirmed" | "conflicted";
}

export interface Refusal extends Fault {
  readonly host: string;
  readonly transaction: Hex;
}

const decode = (hex: Hex): Transaction => valueOrThrow(decodeTransaction(hex));

export class VirtualChain {
  readonly identity: ChainIdentity = { network: "regtest" };
  /** What `signPayment` has signed. */
  readonly payments = new Map<Hex, ChainPayment>();
  /** Each broadcast of a node that was refused. An honest node has none of the kind "invalid". */
  readonly refusals: Refusal[] = [];
  /** Whether a transaction waits for `mine`. */
  isSlow = false;
  /** While set, this is what a wallet says when it is asked to sign. */
  walletProblem?: string;
  /** Per 1,000 weight units: what a transaction must pay, with its ancestors, to be mined. */
  minerFloor = 0;
  /** The same, for a transaction or a package to enter the mempool. Raising it evicts nothing. */
  mempoolFloor = 0;
  /** A node is told this, or the mempool's floor if that is higher. */
  estimates: (host: string, urgency: Urgency) => number = () => FEE_RATE_MIN;
  /** If false, a node is told that its rate is only a fallback. */
  hasEstimates = true;
  /** The hosts whose bitcoind is down. A node notices that at the next block. */
  readonly downFor = new Set<string>();

  private readonly chainState = new ChainState();
  private readonly mempool = new VirtualMempool(this.chainState);
  private readonly wallets = new Map<string, VirtualWallet>();
  private readonly walletSeed: Hex;
  private readonly everAccepted = new Set<Hex>();
  private readonly feesSatByHeight = [0n];
  /** Undone blocks count too. It sets the time of the next, so no replacement equals its original. */
  private blocksEverMined = 0;
  private readonly sleepers = new Set<() => void>();

  constructor(
    random: SeededRandom,
    private readonly onBroadcast: (by: string, transaction: Hex) => void,
  ) {
    this.walletSeed = random.hex(16);
  }

  get height(): number {
    return this.chainState.height;
  }

  /** The fees paid by all the transactions that are confirmed now. */
  get feesPaidSat(): Sat {
    return sat(this.feesSatByHeight.reduce((total, feesSat) => total + feesSat));
  }

  /** The transactions in the mempool, parents first. */
  get waiting(): Hex[] {
    return this.mempool.all().map(({ transaction }) => transaction.toHex());
  }

  block(height: number): Block {
    return this.chainState.block(height);
  }

  confirmations(txid: Hex): number {
    return this.chainState.depthOf(this.chainState.transaction(txid));
  }

  /** In a block, or else in the mempool. */
  spenderOf(name: Outpoint): { txid: Hex; transaction: Hex; confirmations: number } | undefined {
    const mined = this.chainState.spenderOf(name);
    if (mined) {
      return {
        txid: mined.txid,
        transaction: mined.hex,
        confirmations: this.chainState.depthOf(mined),
      };
    }
    const entry = this.mempool.spenderOf(name);
    return entry && { txid: entry.txid, transaction: entry.transaction.toHex(), confirmations: 0 };
  }

  /** Confirmed coins and the wallet's own unconfirmed change, as bitcoind counts. */
  balanceSat(host: string): Sat {
    return this.walletOf(host).balanceSat();
  }

  /** By confirmed transactions. The coins that the simulator has given or taken do not count. */
  walletChangeSat(host: string): bigint {
    return this.walletOf(host).changeSat();
  }

  ownerOf(script: Hex): string | undefined {
    return [...this.wallets].find(([, wallet]) => wallet.owns(script))?.[0];
  }

  /** Gives the wallet these coins in the place of those that it has. `[]` empties it. */
  setCoins(host: string, amountsSat: readonly bigint[]): void {
    this.walletOf(host).setCoins(amountsSat.map(sat));
  }

  mine(blocks = 1): number {
    const taken = this.mempool.worthMining(this.minerFloor);
    for (let mined = 0; mined < blocks; mined += 1) {
      const entries = mined === 0 ? taken : [];
      this.mempool.remove(entries);
      this.addBlock(
        entries.map((entry) => entry.transaction),
        entries.reduce((total, entry) => total + entry.feeSat, 0n),
      );
    }
    this.wakeSleepers();
    return this.height;
  }

  /** Replaces the last blocks by as many empty ones, and one more. Returns the new height. */
  reorganise(depth: number, { dropTransactions = false } = {}): number {
    assert(depth >= 0 && depth <= this.height, `the chain has no ${depth} blocks to replace`);
    const undone: Hex[] = [];
    for (let count = 0; count < depth; count += 1) {
      undone.unshift(...this.chainState.undoBlock());
      this.feesSatByHeight.pop();
    }
    for (let count = 0; count <= depth; count += 1) this.addBlock([], 0n);
    this.mempool.rebuild(dropTransactions ? [] : undone.map(decode));
    this.wakeSleepers();
    return this.height;
  }

  dropMempool(): void {
    this.mempool.remove(this.mempool.all());
  }

  /** Mines a block in which the payer has spent the coins of an unconfirmed payment elsewhere. */
  spendElsewhere({ from, transaction }: ChainPayment): void {
    this.addBlock([this.walletOf(from).takeBack(outpointsSpentBy(decode(transaction)))], 0n);
    this.mempool.rebuild([]);
    this.wakeSleepers();
  }

  /** A test's own broadcast, of one transaction or a package. It throws what it is refused with. */
  submit(transaction: Hex, child?: Hex): void {
    const refused = this.offer(transaction, child);
    if (refused) throw errorOf(refused);
  }

  atNextBlock(wake: () => void): Cancel {
    this.sleepers.add(wake);
    return () => this.sleepers.delete(wake);
  }

  /** `inTime` gives each answer in virtual time, and none to a node that has crashed. */
  portsFor(host: string, inTime: <T>(answer: () => T) => Promise<T>): ChainAndWallet {
    const later = <T>(answer: () => T): Promise<T> =>
      inTime(() => {
        if (this.downFor.has(host)) throw new UserError("The simulator's chain cannot be reached.");
        return answer();
      });
    const source: ChainSource = {
      status: () =>
        later(() => {
          const { identity, height } = this;
          return { identity, height, hash: this.block(height).hash };
        }),
      scan: (request) => scanIndexedBlocks(request, (height) => later(() => this.block(height))),
      wholeBlock: (height) => later(() => this.block(height)),
      unspentAt: (positions) =>
        later(() => positions.map((each) => this.chainState.unspentAt(each))),
      areUnspent: (outpoints) =>
        later(() => outpoints.map((each) => this.chainState.isUnspent(each))),
      isSpentInMempool: (outpoint) => later(() => this.mempool.spenderOf(outpoint) !== undefined),
    };
    const broadcaster: Broadcaster = {
      broadcast: (transaction) => later(() => this.broadcast(host, transaction)),
      broadcastPackage: (parent, child) => later(() => this.broadcast(host, parent, child)),
    };
    const feeEstimator: FeeEstimator = {
      feeRate: (urgency = "normal") =>
        later(() => {
          const rates = [this.estimates(host, urgency), this.mempoolFloor, FEE_RATE_MIN];
          const rate = Math.min(Math.max(...rates), FEE_RATE_MAX_SAT_PER_KW);
          return { satPerKiloWeight: Math.ceil(rate), isFallback: !this.hasEstimates };
        }),
    };
    const controls: TestChainControls = {
      mine: (blocks) =>
        later(() => {
          checkBlocksToMine(blocks);
          return this.mine(blocks);
        }),
    };
    const chain: Chain = {
      source,
      broadcaster,
      feeEstimator,
      testControls: () => Promise.resolve(controls),
      close: () => Promise.resolve(),
    };
    const wallet: Wallet = {
      balanceSat: () => later(() => this.balanceSat(host)),
      newAddress: () => later(() => addressOfScript(this.walletOf(host).newScript(), "regtest")),
      signPayment: (order) => later(() => this.signPayment(host, order)),
      addFee: (order) => later(() => this.willingWalletOf(host).addFee(order)),
      paymentsTo: (address) => later(() => this.sentBy(host, address)),
      statusOf: (transaction) => later(() => this.chainState.statusOf(transaction)),
      spentBy: (transaction) => later(() => this.walletOf(host).spentBy(transaction)),
    };
    return { chain, wallet };
  }

  published(address: string): ChainPayment[] {
    return [...this.payments.values()].filter(
      (each) =>
        each.address === address && (each.state === "broadcast" || each.state === "confirmed"),
    );
  }

  /** Any name has a wallet. */
  sign(from: string, { address, amountSat }: Pick<PaymentOrder, "address" | "amountSat">): Hex {
    const order = { address, amountSat, satPerKiloWeight: FEE_RATE_MIN, reserved: [] };
    return this.signPayment(from, order).transaction;
  }

  private walletOf(host: string): VirtualWallet {
    let wallet = this.wallets.get(host);
    if (!wallet) {
      wallet = new VirtualWallet(`${this.walletSeed} ${host}`, this.chainState, this.mempool);
      this.wallets.set(host, wallet);
    }
    return wallet;
  }

  private willingWalletOf(host: string): VirtualWallet {
    if (this.walletProblem) throw new UserError(this.walletProblem);
    return this.walletOf(host);
  }

  private signPayment(from: string, order: PaymentOrder): Signed {
    const signed = this.willingWalletOf(from).signPayment(order);
    const { transaction } = signed;
    const txid = decode(transaction).getId();
    const stateNow = (): ChainPayment["state"] => {
      if (this.chainState.transaction(txid)) return "confirmed";
      if (this.mempool.has(txid)) return "broadcast";
      return this.chainState.statusOf(transaction).conflictDepth > 0 ? "conflicted" : "signed";
    };
    this.payments.set(transaction, {
      transaction,
      from,
      address: order.address,
      amountSat: order.amountSat,
      get state() {
        return stateNow();
      },
    });
    return signed;
  }

  /** As with bitcoind, a payment that has only left the mempool still counts. */
  private sentBy(host: string, address: string): Hex[] {
    const script = valueOrThrow(scriptOfAddress(address, "regtest"));
    const lowerCase = addressOfScript(script, "regtest");
    return [...this.payments.values()]
      .filter((each) => each.from === host && each.address.toLowerCase() === lowerCase)
      .filter((each) => this.everAccepted.has(each.transaction) && each.state !== "conflicted")
      .map((each) => each.transaction);
  }

  private broadcast(host: string, transaction: Hex, child?: Hex): void {
    this.onBroadcast(host, transaction);
    if (child) this.onBroadcast(host, child);
    const refused = this.offer(transaction, child);
    if (!refused) return;
    this.refusals.push({ host, ...refused });
    throw errorOf(refused);
  }

  private offer(hex: Hex, child?: Hex): Omit<Refusal, "host"> | undefined {
    let transactions: Transaction[];
    try {
      transactions = child ? decodePackage(hex, child) : [decode(hex)];
    } catch (error) {
      return { kind: "invalid", reason: messageOf(error), transaction: hex };
    }
    const refused = this.mempool.accept(transactions, this.mempoolFloor);
    const accepted = transactions.filter((each) => this.mempool.has(each.getId()));
    for (const each of accepted) this.everAccepted.add(each.toHex());
    // Never an empty block: that would wake the nodes, and their next try would mine another.
    const isDue = !this.isSlow && accepted.length > 0;
    if (isDue && this.mempool.worthMining(this.minerFloor).length > 0) this.mine();
    if (!refused) return undefined;
    const atFault = transactions.find((each) => each.getId() === refused.txid)!;
    return { kind: refused.kind, reason: refused.reason, transaction: atFault.toHex() };
  }

  private addBlock(transactions: Transaction[], feesSat: bigint): void {
    const nowMs = FIRST_BLOCK_MS + BLOCK_INTERVAL_MS * this.blocksEverMined++;
    this.chainState.apply(mineBlock(this.chainState.blocks, { transactions, nowMs }));
    this.feesSatByHeight.push(feesSat);
  }

  private wakeSleepers(): void {
    const woken = [...this.sleepers];
    this.sleepers.clear();
    for (const wake of woken) wake();
  }
}

function errorOf({ reason, transaction }: Omit<Refusal, "host">): UserError {
  const decoded = decodeTransaction(transaction);
  const what = decoded.ok ? `transaction ${decoded.value.getId()}` : "the transaction";
  return new UserError(`The simulator's chain refused ${what}: ${reason}`);
}
