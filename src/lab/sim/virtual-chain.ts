// A chain that knows only who paid whom. Its transactions are real enough to be read, and its
// wallets never run dry unless they are told to.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../bitcoin/address.js";
import { sat, SUPPLY_MAX_SAT, type Sat } from "../../bitcoin/amount.js";
import { bitcoinjs } from "../../bitcoin/bitcoinjs.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Chain, PaymentOrder, Wallet } from "../../node/ports/chain.js";
import type { Cancel } from "../../node/ports/clock.js";
import type { SeededRandom } from "./seeded-random.js";

export interface ChainPayment {
  readonly transaction: Hex;
  readonly from: string;
  readonly address: string;
  readonly amountSat: Sat;
  state: "signed" | "broadcast" | "confirmed" | "conflicted";
}

export class VirtualChain {
  readonly identity: ChainIdentity;
  readonly payments = new Map<Hex, ChainPayment>();
  /** Whether a transaction waits for `mine`. */
  isSlow = false;
  /** While set, this is what a wallet says when it is asked to sign. */
  walletProblem?: string;
  private height = 0;
  private readonly sleepers = new Set<() => void>();

  constructor(
    private readonly random: SeededRandom,
    private readonly onBroadcast: (by: string, transaction: Hex) => void,
  ) {
    this.identity = { network: "regtest", dummyId: random.hex(16) };
  }

  mine(blocks = 1): number {
    this.height += blocks;
    for (const payment of this.payments.values()) {
      if (payment.state === "broadcast") payment.state = "confirmed";
    }
    const woken = [...this.sleepers];
    this.sleepers.clear();
    for (const wake of woken) wake();
    return this.height;
  }

  atNextBlock(wake: () => void): Cancel {
    this.sleepers.add(wake);
    return () => this.sleepers.delete(wake);
  }

  /** `later` gives each answer in virtual time, and none to a node that has crashed. */
  portsFor(
    owner: string,
    later: <T>(answer: () => T) => Promise<T>,
  ): { chain: Chain; wallet: Wallet } {
    const chain: Chain = {
      status: () => later(() => ({ identity: this.identity, height: this.height })),
      block: () => Promise.reject(new UserError("The simulator's chain keeps no blocks.")),
      feeRate: () => later(() => ({ satPerKiloWeight: 253, isFallback: false })),
      broadcast: (transaction) => later(() => this.broadcast(owner, transaction)),
      mine: (blocks) => later(() => this.mine(blocks)),
      close: () => Promise.resolve(),
    };
    const wallet: Wallet = {
      balanceSat: () => later(() => SUPPLY_MAX_SAT),
      newAddress: () => later(() => addressOfScript(`0014${this.random.hex(20)}`, "regtest")),
      signPayment: (order) =>
        later(() => ({ transaction: this.sign(owner, order), feeSat: sat(0n) })),
      paymentsTo: (address) => later(() => this.published(address).map((each) => each.transaction)),
      statusOf: (transaction) =>
        later(() => {
          const state = this.payments.get(transaction)?.state;
          return {
            confirmations: Number(state === "confirmed"),
            conflictDepth: Number(state === "conflicted"),
          };
        }),
    };
    return { chain, wallet };
  }

  published(address: string): ChainPayment[] {
    return [...this.payments.values()].filter(
      (each) =>
        each.address === address && (each.state === "broadcast" || each.state === "confirmed"),
    );
  }

  sign(from: string, { address, amountSat }: Pick<PaymentOrder, "address" | "amountSat">): Hex {
    if (this.walletProblem) throw new UserError(this.walletProblem);
    const built = new (bitcoinjs().Transaction)();
    built.addInput(fromHex(this.random.hex(32)), 0);
    built.addOutput(fromHex(valueOrThrow(scriptOfAddress(address, "regtest"))), amountSat);
    const transaction = toHex(built.toBuffer());
    this.payments.set(transaction, { transaction, from, address, amountSat, state: "signed" });
    return transaction;
  }

  private broadcast(by: string, transaction: Hex): void {
    this.onBroadcast(by, transaction);
    const payment = this.payments.get(transaction);
    if (!payment || payment.state === "conflicted") throw new UserError("Its coins are spent.");
    if (payment.state !== "signed") return;
    payment.state = "broadcast";
    if (!this.isSlow) this.mine();
  }
}
