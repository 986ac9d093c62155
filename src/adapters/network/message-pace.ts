// Keeps onion messages from crowding out payments on one connection. The core drops what is over a
// peer's rate, but even that costs time, so a peer that floods is also read more slowly.
import { messageUnits } from "../../wire/messages/blinded-messages.js";
import type { NetworkLimits } from "./limits.js";

class Bucket {
  private left: number;
  private atMs = performance.now();

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {
    this.left = burst;
  }

  /** How long until the bucket is out of debt, once this much is taken. */
  waitMsAfter(units: number): number {
    const nowMs = performance.now();
    this.left = Math.min(this.burst, this.left + ((nowMs - this.atMs) * this.perSecond) / 1_000);
    this.atMs = nowMs;
    return Math.max(0, ((units - this.left) * 1_000) / this.perSecond);
  }

  take(units: number): void {
    this.left -= units;
  }
}

/** So that a flood wakes the node a few times a second, and not for each message. */
const PAUSE_MIN_MS = 100;

export class MessagePace {
  private readonly read: Bucket;
  private readonly sent: Bucket;

  constructor(private readonly limits: NetworkLimits) {
    const { onionMessagesPerSecond: perSecond, onionMessagesBurst: burst } = limits;
    this.sent = new Bucket(perSecond, burst);
    // Twice what we send, so that we never make a node like us stop reading our payments.
    this.read = new Bucket(2 * perSecond, 2 * burst);
  }

  /** How long to stop reading after this onion message. */
  pauseMsAfter(message: Uint8Array): number {
    const units = messageUnits(message.length);
    const waitMs = this.read.waitMsAfter(units);
    this.read.take(units);
    return waitMs > 0 ? Math.max(waitMs, PAUSE_MIN_MS) : 0;
  }

  /** If a slow peer's backlog could fill up with them, anyone could have us drop that peer. */
  maySend(message: Uint8Array, unsentBytes: number): boolean {
    const units = messageUnits(message.length);
    if (unsentBytes > this.limits.unsentBytesForOnionMessagesMax) return false;
    if (this.sent.waitMsAfter(units) > 0) return false;
    this.sent.take(units);
    return true;
  }
}
