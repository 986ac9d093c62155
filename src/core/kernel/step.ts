import type { Hex } from "../../base/bytes.js";
import { isAmikoMessage, type Message } from "../../wire/messages/messages.js";
import type { Failure } from "../records/memory/failure.js";
import type { Notice } from "../records/memory/notice.js";
import type { HistoryRow } from "../records/schemas/history.js";
import type { Config, PublicConfig } from "./config.js";
import type { Effect, TimerKind } from "./effects.js";
import type { Fact, FactKind } from "./facts.js";
import { rowAsStored } from "./lasting-names.js";
import type { State, StateView } from "./state.js";

/** The time and the randomness that come with an event. The core has none of its own. */
export interface Moment {
  /** The date, which may be set to anything. For what is stored, shown or sent. */
  readonly nowMs: number;
  /** Never leaps, and means nothing in another run. For spans of time. */
  readonly steadyMs: number;
  readonly random: (bytes: number) => Hex;
}

/** What a function takes if it changes nothing and needs no key. A `Step` is one too. */
export interface View extends Omit<Moment, "random"> {
  readonly state: StateView;
  readonly config: PublicConfig;
}

/** For each kind of fact, who hears it, in order. */
export type Subscribers = {
  readonly [Kind in FactKind]: readonly ((step: Step, fact: Fact<Kind>) => void)[];
};

/** The handling of one event: the state that it changes, and the effects that it asks for. */
export class Step {
  readonly effects: Effect[] = [];
  readonly nowMs: number;
  readonly steadyMs: number;
  readonly random: (bytes: number) => Hex;

  constructor(
    readonly state: State,
    readonly config: Config,
    moment: Moment,
    private readonly subscribers: Subscribers,
  ) {
    this.nowMs = moment.nowMs;
    this.steadyMs = moment.steadyMs;
    this.random = moment.random;
  }

  /** The fact's subscribers run at once, so what follows from a fact is stored in the same commit. */
  raise<Kind extends FactKind>(fact: { readonly kind: Kind } & Fact<Kind>): void {
    for (const subscriber of this.subscribers[fact.kind]) subscriber(this, fact);
  }

  emit(effect: Effect): void {
    this.effects.push(effect);
  }

  /** A standard node is never sent Amiko's own messages. */
  send(connectionId: string, message: Message): void {
    if (
      isAmikoMessage(message) &&
      this.state.connections.get(connectionId)?.peer?.isAmiko === false
    )
      return;
    this.emit({ kind: "send", connectionId, message });
  }

  /** Does nothing while the link is down. */
  sendOnLink(link: string, message: Message): void {
    const connectionId = this.state.linkStatuses.get(link)?.connectionId;
    if (connectionId) this.send(connectionId, message);
  }

  /** The row is stored with this batch, and goes on to history from the outbox. */
  record(row: HistoryRow): void {
    this.state.outbox.put(row.key, rowAsStored(this.state, row));
  }

  startTimer(kind: TimerKind, subject: string, delayMs: number): void {
    this.emit({ kind: "startTimer", timer: { kind, subject }, delayMs });
  }

  stopTimer(kind: TimerKind, subject: string): void {
    this.emit({ kind: "stopTimer", timer: { kind, subject } });
  }

  tell(notice: Notice, about?: string, failure?: Failure): void {
    this.emit({ kind: "news", level: "info", notice, about, failure });
  }

  warn(notice: Notice, about?: string, failure?: Failure): void {
    this.emit({ kind: "news", level: "warning", notice, about, failure });
  }

  log(level: "warn" | "info", line: string, failure?: Failure): void {
    this.emit({ kind: "log", level, line, failure });
  }
}
