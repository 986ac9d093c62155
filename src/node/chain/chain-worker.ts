// Carries out what the core asks of the chain and the wallet, and hands back the answers.
import type { Hex } from "../../base/bytes.js";
import { messageOf } from "../../base/errors.js";
import { ok, refuse } from "../../base/result.js";
import type { ChainEffect, WalletEffect } from "../../core/kernel/effects.js";
import type { Event } from "../../core/kernel/events.js";
import { State } from "../../core/kernel/state.js";
import { reservedTransactions } from "../../core/onchain/reserved-coins.js";
import type { Chain } from "../ports/chain.js";
import type { Logger } from "../ports/logger.js";
import type { Wallet } from "../ports/wallet.js";
import { ChainWatcher } from "./chain-watcher.js";
import { runWalletEffect } from "./wallet-effects.js";
import { withWalletShares } from "./wallet-shares.js";

/** Each round is one step, such as a claim or the block that confirms it. */
const CATCH_UP_ROUNDS_MAX = 100;

interface Surroundings {
  readonly chain: Chain;
  readonly wallet: Wallet;
  readonly watcher: ChainWatcher;
  readonly logger: Logger;
  readonly nodeName: string;
  /** Resolves once the event is stored, and its effects have begun. Never rejects. */
  submit(event: Event): Promise<void>;
  /** Resolves once all events so far are handled, and their effects have begun. */
  handled(): Promise<void>;
  read<T>(query: (state: State) => T): Promise<T>;
}

export class ChainWorker {
  private readonly underWay = new Set<Promise<void>>();
  private signing = Promise.resolve();
  private catchingUp?: { readonly check: Promise<void>; readonly done: Promise<void> };

  constructor(private readonly around: Surroundings) {}

  start(effect: ChainEffect): void {
    const work = this.run(effect)
      .catch((error: unknown) => this.around.logger.log("debug", messageOf(error)))
      .finally(() => this.underWay.delete(work));
    this.underWay.add(work);
  }

  /** Resolves once the newest block is read, and all that followed from it is done. */
  catchUp(): Promise<void> {
    // Callers who share a look at the chain share the wait too: each payment is one.
    const check = this.around.watcher.check();
    if (this.catchingUp?.check !== check) this.catchingUp = { check, done: this.checkAndFollow() };
    return this.catchingUp.done;
  }

  private async checkAndFollow(): Promise<void> {
    this.start({ kind: "checkChain" });
    for (let round = 0; round < CATCH_UP_ROUNDS_MAX && this.underWay.size > 0; round += 1) {
      await Promise.all(this.underWay);
      await this.around.handled();
    }
  }

  /**
   * Runs work that spends from the wallet in the same queue as the node's own spending, so that the
   * two never pick the same coin.
   */
  spending<T>(work: (reserved: Hex[]) => Promise<T>): Promise<T> {
    const done = this.signing.then(async () => {
      await this.around.watcher.check();
      return work(await this.around.read((state) => reservedTransactions(state)));
    });
    const ignore = (): void => undefined;
    this.signing = done.then(ignore, ignore);
    return done;
  }

  private async run(effect: ChainEffect): Promise<void> {
    const { chain, wallet, watcher, nodeName } = this.around;
    switch (effect.kind) {
      case "checkChain":
        return watcher.check();
      case "setGuarding":
        return (await chain.testControls())?.guards?.set(nodeName, effect.isGuarding);
      case "fetchBlocks": {
        const result = await chain.source
          .scan(effect)
          .then((blocks) => withWalletShares(blocks, wallet))
          .then(ok, (error) => refuse(messageOf(error)));
        return this.around.submit({ kind: "blocksFetched", fromHeight: effect.fromHeight, result });
      }
      case "signPayout":
      case "signFunding":
      case "addFee":
        // One at a time, and each stored before the next, or two would pick the same coin.
        return (this.signing = this.signing.then(() => this.useWallet(effect)));
      default:
        return this.useWallet(effect);
    }
  }

  private async useWallet(effect: WalletEffect): Promise<void> {
    const { around } = this;
    const event = await runWalletEffect(effect, {
      source: around.chain.source,
      broadcaster: around.chain.broadcaster,
      feeEstimator: around.chain.feeEstimator,
      wallet: around.wallet,
      checkChain: () => around.watcher.check(),
      reserved: (exceptClaim) => around.read((state) => reservedTransactions(state, exceptClaim)),
    });
    await around.submit(event);
  }
}
