// The WebSocket, which tells its listeners of each event as it happens.
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { WebSocketServer, type WebSocket } from "ws";
import { onNodeEvent, type ChannelOpened } from "../../commands/views/events.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { HttpLimits } from "./limits.js";
import { HttpError } from "./reply.js";

const GOING_AWAY = 1001;

/** Eclair 0.14 has this in the place of `channel-opened`, for which its older clients still wait. */
const readyEvent = (opened: ChannelOpened): object => ({
  ...opened,
  type: "channel-ready",
  id: `${opened.channelId}-ready`,
  fundingTxIndex: 0,
});

export class EventStream {
  private readonly server: WebSocketServer;
  private readonly owingPong = new WeakSet<WebSocket>();
  private readonly pinger: NodeJS.Timeout;
  private readonly unsubscribe: () => void;

  constructor(
    node: AmikoNode,
    private readonly limits: HttpLimits,
  ) {
    const maxPayload = limits.listenerMessageBytesMax;
    this.server = new WebSocketServer({ noServer: true, maxPayload });
    this.pinger = setInterval(() => this.ping(), limits.pingMs);
    this.unsubscribe = onNodeEvent(node, (event) => {
      this.publish(event);
      if (event.type === "channel-opened") this.publish(readyEvent(event));
    });
  }

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { listenersMax } = this.limits;
    if (this.server.clients.size >= listenersMax) {
      throw new HttpError(
        429,
        `${listenersMax} WebSockets are open, which is the limit. Close one.`,
      );
    }
    this.server.handleUpgrade(request, socket, head, (listener) => {
      // The library has begun to close it, with a code that says why.
      listener.on("error", () => undefined);
      listener.on("pong", () => this.owingPong.delete(listener));
      // Our answers to its pings pile up as events do.
      listener.on("ping", () => this.dropIfBehind(listener));
    });
  }

  close(): void {
    clearInterval(this.pinger);
    this.unsubscribe();
    for (const listener of this.server.clients) listener.close(GOING_AWAY, "The node is stopping.");
    this.server.close();
  }

  private publish(event: object): void {
    if (this.server.clients.size === 0) return;
    const message = Buffer.from(JSON.stringify(event));
    for (const listener of this.server.clients) {
      listener.send(message, { binary: false });
      this.dropIfBehind(listener);
    }
  }

  private dropIfBehind(listener: WebSocket): void {
    if (listener.bufferedAmount > this.limits.listenerBacklogBytesMax) listener.terminate();
  }

  private ping(): void {
    for (const listener of this.server.clients) {
      if (this.owingPong.has(listener)) listener.terminate();
      else listener.ping();
      this.owingPong.add(listener);
    }
  }
}
