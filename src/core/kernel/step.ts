import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { Endpoint } from "../../wire/endpoint.js";
import { isAmikoMessage, type Message } from "../../wire/messages/messages.js";
import type { MeetingPointRef } from "../../wire/names.js";
import type { HistoryRow } from "../records/history/row.js";
import type { Effect, TimerKind } from "./effects.js";
import type { State } from "./state.js";

/** What stays the same while a node runs. */
export interface Config {
  readonly privateKey: Uint8Array;
  readonly publicKey: Hex;
  /** Where others can call us. */
  readonly endpoint: Endpoint;
  readonly allowBareLinks: boolean;
  readonly externalMeetingPoints: readonly MeetingPointRef[];
  /** By how much a lock that we forward must outlive the one that passes it on. */
  readonly marginBlocks: number;
  /** What the network is told that this node is called. */
  readonly alias: string;
  /** The keys of the nodes that may connect without having been asked to. */
  readonly allowedPeers: "anyone" | readonly Hex[];
  /** The smallest Lightning channel that a peer may open. */
  readonly fundingMinSat: Sat;
  /** The keys of the nodes whose channels we use before their funding has confirmed. */
  readonly zeroConfPeers: readonly Hex[];
  readonly takesKeysend: boolean;
}

const SECONDS_PER_BLOCK = 600;

export function marginBlocksFor(timeoutIncrementSeconds: number): number {
  return Math.ceil(timeoutIncrementSeconds / SECONDS_PER_BLOCK);
}

/** The time and the randomness that come with an event. The core has none of its own. */
export interface Moment {
  /** The date, which may be set to anything. For what is stored, shown or sent. */
  readonly nowMs: number;
  /** Never leaps, and means nothing in another run. For spans of time. */
  readonly steadyMs: number;
  readonly random: (bytes: number) => Hex;
}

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
  ) {
    this.nowMs = moment.nowMs;
    this.steadyMs = moment.steadyMs;
    this.random = moment.random;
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

  /** It is stored with this batch, and goes on to history from the outbox. */
  record(row: HistoryRow): void {
    this.state.outbox.put(row.key, row);
  }

  startTimer(kind: TimerKind, subject: string, delayMs: number): void {
    this.emit({ kind: "startTimer", timer: { kind, subject }, delayMs });
  }

  stopTimer(kind: TimerKind, subject: string): void {
    this.emit({ kind: "stopTimer", timer: { kind, subject } });
  }

  tell(text: string, about?: string): void {
    this.emit({ kind: "news", level: "info", text, about });
  }

  warn(text: string, about?: string): void {
    this.emit({ kind: "news", level: "warning", text, about });
  }

  log(level: "warn" | "info", line: string): void {
    this.emit({ kind: "log", level, line });
  }
}
