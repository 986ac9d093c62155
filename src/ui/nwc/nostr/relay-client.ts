// One subscription at one relay (NIP-01), kept up for as long as the node runs.
import * as v from "valibot";
import { WebSocket } from "ws";
import { inBrief, quotedInBrief } from "../../../base/text.js";
import type { NwcLimits } from "../limits.js";
import { NostrEvent, partsOf } from "./event.js";

export interface RelayListener {
  /** At each new connection, which has no subscription yet. */
  onOpen(): void;
  /** The relay has taken the last subscription, and the events that went with it. */
  onSubscribed(): void;
  /** Its form is right, but its signature is not checked. */
  onEvent(event: NostrEvent): void;
  /** It will be dialled again. */
  onBreak(cause: string): void;
  onRefusal(reason: string): void;
}

interface Subscription {
  readonly id: string;
  /** Its own id until the relay has sent what it had stored, and those of its events until it has taken each. */
  readonly awaited: Set<string>;
}

export class RelayClient {
  private socket?: WebSocket;
  private timer?: NodeJS.Timeout;
  private subscription?: Subscription;
  private subscriptionCount = 0;
  private failures = 0;
  private readonly unacknowledged = new Map<string, NostrEvent>();

  constructor(
    private readonly url: string,
    private readonly limits: NwcLimits,
    private readonly listener: RelayListener,
  ) {}

  dial(): void {
    const { messageBytesMax, handshakeMs, pingMs } = this.limits;
    const socket = (this.socket = new WebSocket(this.url, {
      maxPayload: messageBytesMax,
      handshakeTimeout: handshakeMs,
      perMessageDeflate: false,
      // So that a flood of messages leaves turns for payments.
      allowSynchronousEvents: false,
    }));
    const whileCurrent =
      <Given extends unknown[]>(handle: (...given: Given) => void) =>
      (...given: Given): void =>
        this.socket === socket ? handle(...given) : undefined;

    let hasAnswered = true;
    const ping = (): void => {
      if (!hasAnswered) return this.break("it has stopped answering");
      [hasAnswered, this.failures] = [false, 0];
      socket.ping();
    };
    socket.on("pong", () => (hasAnswered = true));
    socket.on(
      "open",
      whileCurrent(() => {
        this.timer = setInterval(ping, pingMs);
        this.listener.onOpen();
        for (const event of this.unacknowledged.values()) this.send("EVENT", event);
      }),
    );
    socket.on(
      "message",
      whileCurrent((data: Buffer) => this.onMessage(partsOf(data))),
    );
    socket.on(
      "error",
      whileCurrent((error: NodeJS.ErrnoException) =>
        this.break(inBrief(error.message || `${error.code}`)),
      ),
    );
    socket.on(
      "close",
      whileCurrent(() => this.break("it has hung up")),
    );
  }

  /** In the place of the last one. The events go with it, and are not sent again. */
  subscribe(filter: object | undefined, events: readonly NostrEvent[]): void {
    if (this.socket?.readyState !== WebSocket.OPEN) return;
    const last = this.subscription;
    const id = `nwc-${(this.subscriptionCount += 1)}`;
    this.subscription = filter && {
      id,
      awaited: new Set([id, ...events.map((event) => event.id)]),
    };
    if (filter) this.send("REQ", id, filter);
    // Only now, so that no request falls between the two.
    if (last) this.send("CLOSE", last.id);
    for (const event of events) this.send("EVENT", event);
    if (!filter) this.listener.onSubscribed();
  }

  /** It is kept until the relay has it, so that a payment's answer outlasts a break. */
  publish(event: NostrEvent): void {
    const { unacknowledged } = this;
    unacknowledged.set(event.id, event);
    if (unacknowledged.size > this.limits.unacknowledgedMax)
      unacknowledged.delete(unacknowledged.keys().next().value!);
    this.send("EVENT", event);
  }

  close(): void {
    clearTimeout(this.timer);
    this.socket?.terminate();
    this.socket = this.subscription = undefined;
  }

  private send(...parts: unknown[]): void {
    const { socket } = this;
    if (socket?.readyState !== WebSocket.OPEN) return;
    if (socket.bufferedAmount > this.limits.unreadBytesMax) this.break("it has stopped reading");
    else socket.send(JSON.stringify(parts));
  }

  private onMessage([type, id, ...rest]: unknown[]): void {
    if (typeof id !== "string") return;
    const isOurs = id === this.subscription?.id;
    if (type === "EVENT" && v.is(NostrEvent, rest[0])) this.listener.onEvent(rest[0]);
    if (type === "EOSE" && isOurs) this.noteArrived(id);
    if (type === "CLOSED" && isOurs) this.break(`it has ended the subscription: ${reasonIn(rest)}`);
    if (type !== "OK") return;
    const wasOurs = this.unacknowledged.delete(id);
    const isTaken = rest[0] === true || reasonIn(rest).startsWith('"duplicate:');
    if (isTaken) this.noteArrived(id);
    else if (this.subscription?.awaited.has(id))
      this.break(`it refuses this wallet: ${reasonIn(rest)}`);
    else if (wasOurs) this.listener.onRefusal(reasonIn(rest));
  }

  private noteArrived(id: string): void {
    const awaited = this.subscription?.awaited;
    if (awaited?.delete(id) && awaited.size === 0) this.listener.onSubscribed();
  }

  /** The wait grows until a connection has lasted to its first ping. */
  private break(cause: string): void {
    this.close();
    const { redialMinMs, redialMaxMs } = this.limits;
    const waitMs = Math.min(redialMaxMs, redialMinMs * 2 ** this.failures++);
    this.timer = setTimeout(() => this.dial(), waitMs);
    this.listener.onBreak(cause);
  }
}

const reasonIn = (parts: readonly unknown[]): string =>
  quotedInBrief(parts.find((part) => typeof part === "string") ?? "");
