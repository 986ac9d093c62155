// The lab's Nostr relay (NIP-01), on loopback. It carries Nostr Wallet Connect, and nothing else: it
// keeps each wallet's info event, and passes the other kinds to those who are listening.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { matchFilters, type Filter } from "nostr-tools/filter";
import * as v from "valibot";
import { WebSocketServer, type WebSocket } from "ws";
import { Allowance } from "../../../ui/http/allowance.js";
import { isGenuine, KIND, NostrEvent, partsOf } from "../../../ui/nwc/nostr/event.js";
import { LOOPBACK } from "./fixed-ports.js";

export const RELAY_LIMITS = {
  /** Each of a lab's 500 nodes takes one. */
  clientsMax: 1_024,
  messageBytesMax: 128 * 1024,
  /** For each client. */
  messagesBurst: 5_000,
  messagesPerSecond: 1_000,
  subscriptionsMax: 512,
  unreadBytesMax: 4 * 1024 * 1024,
  /** Of an info event, and of a subscription, since those are kept. */
  keptBytesMax: 4 * 1024,
  walletsMax: 10_000,
};
type Limits = Readonly<typeof RELAY_LIMITS>;

export interface NostrRelay {
  readonly url: string;
  close(): Promise<void>;
}

const KINDS: readonly number[] = Object.values(KIND);
const NUMBER_FIELDS = ["since", "until", "limit"];
const Filters = v.array(
  v.pipe(
    v.record(v.string(), v.unknown()),
    v.check((filter) =>
      Object.entries(filter).every(([name, value]) =>
        NUMBER_FIELDS.includes(name) ? typeof value === "number" : Array.isArray(value),
      ),
    ),
  ),
);

class Exchange {
  private readonly subscriptions = new Map<WebSocket, Map<string, Filter[]>>();
  /** By the wallet's key. */
  private readonly infoEvents = new Map<string, NostrEvent>();

  constructor(private readonly limits: Limits) {}

  accept(client: WebSocket): void {
    const own = new Map<string, Filter[]>();
    const allowance = new Allowance(this.limits.messagesBurst, this.limits.messagesPerSecond);
    this.subscriptions.set(client, own);
    client.on("close", () => this.subscriptions.delete(client));
    client.on("error", () => client.terminate());
    client.on("message", (data: Buffer) => {
      if (!allowance.take()) return client.terminate();
      const [type, subject, ...rest] = partsOf(data);
      const isSmall = data.length <= this.limits.keptBytesMax;
      if (type === "EVENT" && v.is(NostrEvent, subject)) {
        const refusal = this.whyNotTake(subject, isSmall);
        this.send(client, "OK", subject.id, refusal === undefined, refusal ?? "");
        if (refusal === undefined) this.pass(subject);
      } else if (type === "REQ" && typeof subject === "string") {
        own.delete(subject);
        if (isSmall) this.subscribe(client, own, subject, rest);
        else this.send(client, "CLOSED", subject, "invalid: the subscription is too large");
      } else if (type === "CLOSE" && typeof subject === "string") own.delete(subject);
      else this.send(client, "NOTICE", "invalid: send a well-formed EVENT, REQ or CLOSE");
    });
  }

  private subscribe(
    client: WebSocket,
    own: Map<string, Filter[]>,
    id: string,
    given: unknown[],
  ): void {
    if (!v.is(Filters, given))
      return this.send(client, "CLOSED", id, "invalid: a filter is malformed");
    if (own.size >= this.limits.subscriptionsMax)
      return this.send(client, "CLOSED", id, "rate-limited: close some subscriptions first");
    const filters = given as Filter[];
    own.set(id, filters);
    const newestFirst = [...this.infoEvents.values()].reverse();
    const stored = filters.flatMap((filter) =>
      newestFirst.filter((event) => matchFilters([filter], event)).slice(0, filter.limit),
    );
    for (const event of new Set(stored)) this.send(client, "EVENT", id, event);
    this.send(client, "EOSE", id);
  }

  private whyNotTake(event: NostrEvent, isSmall: boolean): string | undefined {
    if (!KINDS.includes(event.kind)) return "blocked: this relay is for Nostr Wallet Connect only";
    if (!isGenuine(event)) return "invalid: its id or signature is wrong";
    if (event.kind !== KIND.info) return undefined;
    if (!isSmall) return "invalid: the info event is too large";
    const earlier = this.infoEvents.get(event.pubkey);
    if (earlier)
      return earlier.created_at > event.created_at ? "duplicate: there is a newer one" : undefined;
    return this.infoEvents.size < this.limits.walletsMax ? undefined : "blocked: too many wallets";
  }

  private pass(event: NostrEvent): void {
    if (event.kind === KIND.info) this.infoEvents.set(event.pubkey, event);
    for (const [client, own] of this.subscriptions) {
      for (const [id, filters] of own)
        if (matchFilters(filters, event)) this.send(client, "EVENT", id, event);
    }
  }

  private send(client: WebSocket, ...parts: unknown[]): void {
    if (client.bufferedAmount > this.limits.unreadBytesMax) client.terminate();
    else client.send(JSON.stringify(parts));
  }
}

export async function startNostrRelay(
  port = 0,
  limits: Limits = RELAY_LIMITS,
): Promise<NostrRelay> {
  const server = createServer((_, response) =>
    response.writeHead(426, { connection: "close" }).end("This is a Nostr relay. Use ws://.\n"),
  );
  server.maxConnections = limits.clientsMax;
  await once(server.listen(port, LOOPBACK), "listening");
  const sockets = new WebSocketServer({
    server,
    maxPayload: limits.messageBytesMax,
    allowSynchronousEvents: false,
  });
  const exchange = new Exchange(limits);
  // A connection that could not be accepted is its caller's to repeat.
  sockets.on("connection", (client) => exchange.accept(client)).on("error", () => undefined);
  return {
    url: `ws://${LOOPBACK}:${(server.address() as AddressInfo).port}`,
    async close() {
      for (const client of sockets.clients) client.terminate();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
