// Makes the node that commands get. Types alone would hide nothing from plain JavaScript, and the
// runtime and the wallet hold keys in their fields. So it consists of closures, and of no part itself.
import assert from "node:assert/strict";
import { ACTIONS, type Actions } from "../core/api/actions/actions.js";
import { apiViewOf, publicConfigOf } from "../core/api/queries/view.js";
import type { Config } from "../core/kernel/config.js";
import type { State } from "../core/kernel/state.js";
import type { Step } from "../core/kernel/step.js";
import type { AmikoNode } from "./amiko-node.js";
import type { Haste } from "./batch-loop.js";
import type { Wallet } from "./ports/wallet.js";

/** The runtime's own handle: any table can be written, and the key read. */
export interface FullNode extends Omit<AmikoNode, "read" | "act" | "until" | "early"> {
  readonly config: Config;
  /** Reads or changes the state, in turn with all events. Resolves once that is stored. */
  perform<T>(action: (step: Step) => T, haste?: Haste): Promise<T>;
  until<T>(
    query: (state: State) => T | undefined,
    timeoutMs?: number,
    haste?: Haste,
  ): Promise<T | undefined>;
}

/** Those of the named methods that the owner has, without a way back to it. */
function methodsOf<Owner, Name extends keyof Owner>(
  owner: Owner,
  names: Name[],
): Pick<Owner, Name> {
  const methods = owner as Record<Name, (...given: unknown[]) => unknown>;
  const entries = names
    .filter((name) => owner[name])
    .map((name) => [name, (...given: unknown[]) => methods[name](...given)]);
  return Object.fromEntries(entries) as Pick<Owner, Name>;
}

function narrowChain(chain: AmikoNode["chain"]): AmikoNode["chain"] {
  return {
    source: methodsOf(chain.source, [
      "status",
      "scan",
      "unspentAt",
      "areUnspent",
      "isSpentInMempool",
    ]),
    broadcaster: methodsOf(chain.broadcaster, ["broadcast", "broadcastPackage"]),
    feeEstimator: methodsOf(chain.feeEstimator, ["feeRate"]),
    async testControls() {
      const controls = await chain.testControls();
      const guards = controls?.guards && methodsOf(controls.guards, ["set", "absent"]);
      return controls && { ...methodsOf(controls, ["mine"]), guards };
    },
  };
}

function narrowWallet(wallet: Wallet): Wallet {
  const { signer } = wallet;
  return {
    ...methodsOf(wallet, ["balanceSat", "incomingSat", "newAddress", "paymentsTo", "statusOf"]),
    ...methodsOf(wallet, ["signPayment", "addFee", "entries", "spentBy"]),
    signer:
      signer &&
      methodsOf(signer, ["publicKeys", "reviewPsbt", "signPsbt", "taprootAddress", "signMessage"]),
  };
}

/** The actions, lent for one step. They are on its prototype, so that a loan costs one object. */
class Loan {
  #step?: Step;
  #failure?: { error: unknown };

  static {
    const named = Object.entries<(step: Step, ...rest: never[]) => unknown>(ACTIONS);
    for (const [name, action] of named) {
      const value = function (this: Loan, ...rest: never[]): unknown {
        // Its effects would be lost, and its changes would be kept or undone with another step's.
        assert(this.#step, `${name} was called after its step had ended`);
        try {
          return action(this.#step, ...rest);
        } catch (error) {
          this.#failure = { error };
          throw error;
        }
      };
      Object.defineProperty(Loan.prototype, name, { value });
    }
  }

  /** Lasts until `work` returns. If an action throws, the whole step fails and is undone. */
  static during<T>(step: Step, work: (actions: Actions) => T): T {
    const loan = new Loan();
    loan.#step = step;
    try {
      const result = work(loan as unknown as Actions);
      // Had `work` caught the error, half of an action would be stored.
      if (loan.#failure) throw loan.#failure.error;
      return result;
    } finally {
      loan.#step = undefined;
    }
  }
}

export function narrowNode(full: FullNode): AmikoNode {
  const config = publicConfigOf(full.config);
  const accessWith = (haste: Haste): AmikoNode["early"] => ({
    read: (query) => full.perform((step) => query(apiViewOf(step, config)), haste),
    act: (work) =>
      full.perform(
        (step) => Loan.during(step, (actions) => work(actions, apiViewOf(step, config))),
        haste,
      ),
    until: (query, timeoutMs) => full.until(query, timeoutMs, haste),
  });
  return {
    config,
    chain: narrowChain(full.chain),
    wallet: narrowWallet(full.wallet),
    history: methodsOf(full.history, ["find", "recent", "end", "from", "outline"]),
    ...accessWith({}),
    early: accessWith({ isEarly: true }),
    ...methodsOf(full, ["catchUp", "graphLoaded", "spending", "reporting", "backUp"]),
    ...methodsOf(full, ["lookUpName", "writeSheet", "onNews", "onActivity", "stop"]),
    stopped: full.stopped,
  };
}
