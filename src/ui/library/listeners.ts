// Hands events to a program's listeners, apart from the node's own work.
import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../../base/errors.js";
import { printable, quoted } from "../../base/text.js";
import { onNodeEvent } from "../../commands/views/events.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Logger } from "../../node/ports/logger.js";
import { AmikoError } from "./amiko-error.js";
import type { Events } from "./types/public.js";

type Type = keyof Events;

interface Subscription {
  readonly type: Type;
  readonly listener: (event: never) => unknown;
}

const TYPES = Object.keys({
  "payment-received": true,
  "payment-sent": true,
  "payment-failed": true,
  "invoice-held": true,
  "invoice-expired": true,
  "channel-opened": true,
  "channel-closed": true,
  "balance-changed": true,
  news: true,
} satisfies Record<Type, true>);

export class Listeners {
  readonly #node: AmikoNode;
  readonly #logger: Logger;
  readonly #subscriptions = new Set<Subscription>();
  /** What has happened before the program could listen. */
  #early: (() => void)[] | undefined = [];
  #followsNews = false;

  readonly #isBystander: boolean;

  /** A bystander, such as a plugin, leaves the early news for the user too. */
  constructor(node: AmikoNode, logger: Logger, { isBystander = false } = {}) {
    this.#isBystander = isBystander;
    this.#node = node;
    this.#logger = logger;
    onNodeEvent(node, (event) => this.#post(event.type, event));
  }

  /** Called as the node is handed to the program. */
  open(): void {
    for (const deliver of this.#early ?? []) setImmediate(deliver);
    this.#early = undefined;
  }

  /** Resolves once all that has happened so far has been handed over. */
  flush(): Promise<void> {
    return nextTurn();
  }

  add(type: Type, listener: Subscription["listener"]): () => void {
    if (!TYPES.includes(type)) {
      throw new AmikoError(`There is no event ${quoted(String(type))}. Use ${TYPES.join(", ")}.`);
    }
    if (typeof listener !== "function") throw new AmikoError("A listener must be a function.");
    const subscription = { type, listener };
    this.#subscriptions.add(subscription);
    // Only now, since the node keeps its early news for the first listener.
    if (type === "news" && !this.#followsNews) {
      this.#followsNews = true;
      this.#node.onNews((news) => this.#post("news", news), { isBystander: this.#isBystander });
    }
    return () => void this.#subscriptions.delete(subscription);
  }

  /** The node calls this in the middle of a batch, whose messages must leave first. */
  #post(type: Type, event: Events[Type]): void {
    const deliver = (): void => {
      for (const each of [...this.#subscriptions]) {
        if (each.type === type && this.#subscriptions.has(each)) void this.#call(each, event);
      }
    };
    if (this.#early) this.#early.push(deliver);
    else setImmediate(deliver);
  }

  async #call({ type, listener }: Subscription, event: Events[Type]): Promise<void> {
    try {
      await listener(structuredClone(event) as never);
    } catch (error) {
      const text = `A listener for ${type} failed: ${printable(reasonOf(error))}`;
      this.#logger.log("error", error instanceof Error ? `${text} ${error.stack}` : text);
      if (type !== "news") this.#post("news", { level: "warning", text });
    }
  }
}

/** A program may throw anything, also what cannot be made a string. */
export function reasonOf(error: unknown): string {
  try {
    return String(messageOf(error));
  } catch {
    return "it threw something that is not an error.";
  }
}
