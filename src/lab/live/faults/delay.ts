// `delay`: messages wait at the node that receives them, and keep their order.
import type { Hex } from "../../../base/bytes.js";
import type { Network } from "../../../node/ports/network.js";

interface Waiting {
  readonly sinceMs: number;
  readonly deliver: () => void;
}

/** What has come on one connection, and is not due yet. */
class Line {
  private readonly waiting: Waiting[] = [];
  private timer?: NodeJS.Timeout;

  constructor(private readonly delayMs: () => number) {}

  add(deliver: () => void): void {
    if (this.waiting.length === 0 && this.delayMs() === 0) return deliver();
    this.waiting.push({ sinceMs: performance.now(), deliver });
    if (!this.timer) this.deliverDue();
  }

  deliverDue(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (let [first] = this.waiting; first; [first] = this.waiting) {
      const leftMs = first.sinceMs + this.delayMs() - performance.now();
      if (leftMs > 0) return void (this.timer ??= setTimeout(() => this.deliverDue(), leftMs));
      this.waiting.shift();
      first.deliver();
    }
  }

  drop(): void {
    clearTimeout(this.timer);
    this.waiting.length = 0;
  }
}

export interface DelayedNetwork extends Network {
  /** To be called when a delay has changed, since that applies to what waits already. */
  deliverDue(): void;
}

export function delayNetwork(network: Network, delayMsFrom: (key: Hex) => number): DelayedNetwork {
  const lines = new Map<string, Line>();
  // A payer's call to its payee is not their link, also where the two have one.
  const calls = new Set<string>();
  const inTurn = (connectionId: string, deliver: () => void): void => {
    const line = lines.get(connectionId);
    if (line) line.add(deliver);
    else deliver();
  };
  const forget = (connectionId: string): void => {
    lines.get(connectionId)?.drop();
    lines.delete(connectionId);
    calls.delete(connectionId);
  };
  return {
    start: (listener) =>
      network.start({
        ...listener,
        connected(connection) {
          const { connectionId, remoteKey } = connection;
          if (!calls.has(connectionId))
            lines.set(connectionId, new Line(() => delayMsFrom(remoteKey)));
          listener.connected(connection);
        },
        received: (id, bytes) => inTurn(id, () => listener.received(id, bytes)),
        disconnected: (id, reason) =>
          inTurn(id, () => {
            forget(id);
            listener.disconnected(id, reason);
          }),
      }),
    dial(dial) {
      if (dial.anonymous) calls.add(dial.connectionId);
      network.dial(dial);
    },
    send: (connectionId, bytes) => network.send(connectionId, bytes),
    disconnect(connectionId) {
      forget(connectionId);
      network.disconnect(connectionId);
    },
    setPaused: (isPaused) => network.setPaused(isPaused),
    close() {
      for (const connectionId of [...lines.keys()]) forget(connectionId);
      return network.close();
    },
    deliverDue: () => lines.forEach((line) => line.deliverDue()),
  };
}
