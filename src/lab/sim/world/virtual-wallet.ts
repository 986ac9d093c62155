// One host's wallet on the simulator's chain. Like bitcoind's, it outlives its node's crashes.
import type { Transaction } from "bitcoinjs-lib";
import type { ChainState } from "../../../adapters/chain/dummy/chain-state.js";
import { coinbaseOf } from "../../../adapters/chain/dummy/miner.js";
import { keyHashScript, signKeyHashInput } from "../../../adapters/wallet/key-hash.js";
import { INPUT_SIZE } from "../../../adapters/wallet/payment-size.js";
import { coinsOfOrder, planFee, unsignedWithFee } from "../../../adapters/wallet/plan-fee.js";
import {
  addCoins,
  planPayment,
  unsignedPayment,
  type SpendableCoin,
} from "../../../adapters/wallet/plan-payment.js";
import { fromHex, utf8, type Hex } from "../../../base/bytes.js";
import { sat, SAT_PER_BTC, type Sat } from "../../../bitcoin/amount.js";
import { bitcoinjs } from "../../../bitcoin/bitcoinjs.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { totalSat, type Outpoint, type Output } from "../../../bitcoin/transaction.js";
import type { FeeOrder, PaymentOrder } from "../../../node/ports/wallet.js";
import type { VirtualMempool } from "./virtual-mempool.js";

const FIRST_COINS = Array.from({ length: 10 }, () => sat(SAT_PER_BTC));
const HOW_TO_GET_MORE = "Give this wallet more coins.";

type OwnCoin = SpendableCoin & Output;

export interface Signed {
  readonly transaction: Hex;
  readonly feeSat: Sat;
}

export class VirtualWallet {
  private readonly keyNumbers = new Map<Hex, number>();
  /** Coins that a test has taken away. */
  private readonly lost = new Set<Outpoint>();
  private isFunded = false;
  private grantedSat = 0n;

  constructor(
    private readonly seed: string,
    private readonly chainState: ChainState,
    private readonly mempool: VirtualMempool,
  ) {}

  newScript(): Hex {
    const keyNumber = this.keyNumbers.size;
    const script = keyHashScript(this.privateKey(keyNumber));
    this.keyNumbers.set(script, keyNumber);
    return script;
  }

  owns(script: Hex): boolean {
    return this.keyNumbers.has(script);
  }

  balanceSat(): Sat {
    return totalSat(this.spendableCoins());
  }

  spentBy(transaction: Hex): Sat {
    return totalSat(
      this.chainState.coinsSpentBy(transaction).filter(({ script }) => this.owns(script)),
    );
  }

  /** What confirmed transactions have brought it, less what they have taken. */
  changeSat(): bigint {
    const unspent = this.receivedCoins().filter(
      ({ outpoint }) => !this.chainState.spenderOf(outpoint),
    );
    return totalSat(unspent) - this.grantedSat;
  }

  /** From now on it has these confirmed coins, in the place of all that it could spend. */
  setCoins(amountsSat: readonly Sat[]): void {
    this.isFunded = true;
    for (const { outpoint } of this.spendableCoins()) this.lost.add(outpoint);
    if (amountsSat.length > 0) this.grant(amountsSat);
  }

  signPayment(order: PaymentOrder): Signed {
    const coins = this.spendableCoins();
    const plan = planPayment(order, { network: "regtest", coins, howToGetMore: HOW_TO_GET_MORE });
    const unsigned = unsignedPayment(plan, plan.changeSat > 0n ? this.newScript() : undefined);
    return { transaction: this.signLast(unsigned, plan.coins).toHex(), feeSat: plan.feeSat };
  }

  addFee(order: FeeOrder): Signed {
    const { own, reusable } = coinsOfOrder(order);
    // A transaction that spends the caller's coins is an earlier version of this one, and will be
    // replaced.
    const versions = own.map((name) => this.mempool.spenderOf(name));
    const isFree = ({ outpoint }: OwnCoin): boolean => {
      const spender = this.mempool.spenderOf(outpoint);
      if (!spender) return true;
      const isReplaced = spender.transaction.toHex() === order.replaces?.transaction;
      return reusable.includes(outpoint) && (isReplaced || versions.includes(spender));
    };
    const coins = this.confirmedCoins().filter(isFree);
    const plan = planFee(order, { coins, howToGetMore: HOW_TO_GET_MORE });
    const unsigned = unsignedWithFee(plan, this.newScript());
    return { transaction: this.signLast(unsigned, plan.coins).toHex(), feeSat: plan.feeSat };
  }

  /** A transaction that pays those of the coins that are ours and confirmed back to us, for free. */
  takeBack(names: readonly Outpoint[]): Transaction {
    const coins = this.confirmedCoins().filter((coin) => names.includes(coin.outpoint));
    const transaction = new (bitcoinjs().Transaction)();
    addCoins(transaction, coins);
    transaction.addOutput(fromHex(this.newScript()), totalSat(coins));
    return this.signLast(transaction, coins);
  }

  private grant(amountsSat: readonly Sat[]): void {
    this.isFunded = true;
    const script = this.newScript();
    const coins = amountsSat.map((amountSat) => ({ script, amountSat }));
    this.grantedSat += totalSat(coins);
    this.chainState.grant(coinbaseOf(0, coins, []).toHex());
  }

  private signLast(transaction: Transaction, coins: readonly OwnCoin[]): Transaction {
    const first = transaction.ins.length - coins.length;
    for (const [position, { script, amountSat }] of coins.entries()) {
      const privateKey = this.privateKey(this.keyNumbers.get(script)!);
      signKeyHashInput(transaction, first + position, amountSat, privateKey);
    }
    return transaction;
  }

  private privateKey(keyNumber: number): Uint8Array {
    return sha256(utf8(`${this.seed} ${keyNumber}`));
  }

  /** Confirmed coins, and our own unconfirmed change. */
  private spendableCoins(): OwnCoin[] {
    return [...this.confirmedCoins(), ...this.unconfirmedChange()].filter(
      ({ outpoint }) => !this.mempool.spenderOf(outpoint),
    );
  }

  /** By confirmed transactions, spent or not. */
  private receivedCoins(): ReturnType<ChainState["coinsPaidTo"]> {
    return [...this.keyNumbers.keys()].flatMap((script) => this.chainState.coinsPaidTo(script));
  }

  /** Includes those that are spent in the mempool. */
  private confirmedCoins(): OwnCoin[] {
    if (!this.isFunded) this.grant(FIRST_COINS);
    return this.receivedCoins()
      .filter(({ outpoint }) => !this.chainState.spenderOf(outpoint) && !this.lost.has(outpoint))
      .map((coin) => ({ ...coin, inputSize: INPUT_SIZE.p2wpkh, isFirm: true }));
  }

  /** bitcoind trusts an unconfirmed transaction only if all its inputs are the wallet's own. */
  private unconfirmedChange(): OwnCoin[] {
    const isOurs = (coin: Output | undefined): boolean => this.keyNumbers.has(coin?.script ?? "");
    return this.mempool
      .followersOf(this.receivedCoins().map(({ outpoint }) => outpoint))
      .filter(({ inputs }) =>
        inputs.every((name) => isOurs(this.chainState.coin(name) ?? this.mempool.coin(name))),
      )
      .flatMap(({ coins }) => [...coins])
      .filter(([outpoint, coin]) => isOurs(coin) && !this.lost.has(outpoint))
      .map(([outpoint, coin]) => ({
        ...coin,
        outpoint,
        inputSize: INPUT_SIZE.p2wpkh,
        isFirm: false,
      }));
  }
}
