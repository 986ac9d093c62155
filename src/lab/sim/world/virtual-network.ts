// Connections as TCP gives them: ordered, with delays, and losing what is under way when they break.
import { toHex, type Hex } from "../../../base/bytes.js";
import { curve } from "../../../bitcoin/curve.js";
import type { Dial, Network, NetworkListener } from "../../../node/ports/network.js";
import type { Schedule } from "./schedule.js";

/** One run of one node, as the network sees it. */
interface Station {
  readonly host: string;
  readonly key: Hex;
  readonly ends: Map<string, End>;
  listener?: NetworkListener;
}

interface End {
  readonly station: Station;
  readonly id: string;
  other?: End;
  lastArrivalMs: number;
  isBroken?: boolean;
}

interface Conditions {
  delayMs(): number;
  throwawayKey(): Hex;
  /** Sees each message as it leaves, and says what travels in its place. */
  onSend(from: string, to: string, bytes: Uint8Array, connectionId: string): readonly Uint8Array[];
}

const pairOf = (a: string, b: string): string => (a < b ? `${a} ${b}` : `${b} ${a}`);

export class VirtualNetwork {
  private readonly stations = new Map<string, Station>();
  private readonly cutPairs = new Set<string>();
  private connectionsMade = 0;

  constructor(
    private readonly schedule: Schedule,
    private readonly conditions: Conditions,
  ) {}

  /** `whenAwake` lets the node hear of an event: now, or later if it hangs. */
  plugIn(host: string, key: Hex, whenAwake = (hear: () => void): void => hear()): Network {
    const station: Station = { host, key, ends: new Map() };
    this.stations.set(host, station);
    return {
      start(listener) {
        station.listener = {
          connected: (connection) => whenAwake(() => listener.connected(connection)),
          received: (id, bytes) => whenAwake(() => listener.received(id, bytes)),
          disconnected: (id, reason) => whenAwake(() => listener.disconnected(id, reason)),
          mayTellKey: () => listener.mayTellKey(),
        };
      },
      dial: (dial) => this.dial(station, dial),
      send: (id, bytes) => this.send(station.ends.get(id), bytes),
      disconnect: (id) => this.hangUp(station.ends.get(id)),
      setPaused: () => undefined,
      close: () => Promise.resolve(),
    };
  }

  unplug(host: string): void {
    const station = this.stations.get(host);
    if (!station) return;
    this.stations.delete(host);
    station.listener = undefined;
    for (const end of [...station.ends.values()]) this.break(end);
  }

  /** Breaks the connections between two hosts, and refuses new ones until they are healed. */
  cut(a: string, b: string): void {
    this.cutPairs.add(pairOf(a, b));
    for (const end of [...(this.stations.get(a)?.ends.values() ?? [])]) {
      if (end.other?.station.host === b) this.break(end);
    }
  }

  heal(a: string, b: string): void {
    this.cutPairs.delete(pairOf(a, b));
  }

  private dial(
    from: Station,
    { connectionId, endpoint, remoteKey, anonymous, maskKey }: Dial,
  ): void {
    const near: End = { station: from, id: connectionId, lastArrivalMs: 0 };
    from.ends.set(near.id, near);
    this.schedule.work(this.conditions.delayMs(), () => {
      if (!from.ends.has(near.id) || near.isBroken) return;
      const to = this.stations.get(endpoint.host);
      if (!to?.listener || this.cutPairs.has(pairOf(from.host, to.host))) {
        return this.reportLost(near, "the connection was refused");
      }
      if (remoteKey && remoteKey !== to.key) return this.reportLost(near, "its key is another");

      const far: End = {
        station: to,
        id: `in${this.connectionsMade++}`,
        other: near,
        lastArrivalMs: 0,
      };
      near.other = far;
      to.ends.set(far.id, far);
      const ownKey = maskKey ? toHex(curve().publicKey(maskKey)) : from.key;
      const callerKey = anonymous ? this.conditions.throwawayKey() : ownKey;
      from.listener?.connected({ connectionId: near.id, remoteKey: to.key, remoteHost: to.host });
      to.listener.connected({ connectionId: far.id, remoteKey: callerKey, remoteHost: from.host });
    });
  }

  private send(from: End | undefined, bytes: Uint8Array): void {
    const to = from?.other;
    if (!to) return;
    for (const each of this.conditions.onSend(from.station.host, to.station.host, bytes, from.id)) {
      this.inOrder(to, () => !to.isBroken && to.station.listener?.received(to.id, each));
    }
  }

  private hangUp(end: End | undefined): void {
    end?.station.ends.delete(end.id);
    const other = end?.other;
    if (other) this.inOrder(other, () => this.reportLost(other, "it closed the connection"));
  }

  /** Each side finds out in its own time. */
  private break(end: End): void {
    for (const side of end.other ? [end, end.other] : [end]) {
      side.isBroken = true;
      const report = (): void => this.reportLost(side, "the connection was lost");
      this.schedule.work(this.conditions.delayMs(), report);
    }
  }

  private inOrder(to: End, arrive: () => void): void {
    const { nowMs } = this.schedule;
    to.lastArrivalMs = Math.max(to.lastArrivalMs, nowMs + this.conditions.delayMs());
    this.schedule.work(to.lastArrivalMs - nowMs, () => to.station.ends.has(to.id) && arrive());
  }

  private reportLost(end: End, reason: string): void {
    if (end.station.ends.delete(end.id)) end.station.listener?.disconnected(end.id, reason);
  }
}
