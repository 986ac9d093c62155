import type { CheckedServer } from "./checked-server.js";
import type { Server, ServerFault, ServerTip } from "./server.js";

const REST_MIN_MS = 1_000;
const REST_AFTER_LIMIT_MS = 10_000;
const REST_MAX_MS = 60_000;
/** After this long without a fault, the rests start short again. */
const FORGIVEN_AFTER_MS = 300_000;

/** One of the servers in the settings, and how it has behaved. */
export class Member {
  /** Present once it has shown the right first block. */
  checked?: CheckedServer;
  tip?: ServerTip;
  /** Its last fault, until it has answered again. */
  fault?: ServerFault;
  behindSinceMs?: number;
  /** Its tasks that others have finished, and that nobody waits for any more. */
  overdueTasks = 0;
  private failedAtMs = -Infinity;
  private restMs = 0;

  constructor(readonly server: Server) {}

  get isResting(): boolean {
    return this.fault !== undefined && performance.now() < this.failedAtMs + this.restMs;
  }

  fail(fault: ServerFault): void {
    // One fault fails all that was under way, and counts once.
    if (this.isResting) return;
    const isRepeat = performance.now() - this.failedAtMs < FORGIVEN_AFTER_MS;
    const leastMs = fault.kind === "limit" ? REST_AFTER_LIMIT_MS : REST_MIN_MS;
    this.restMs = Math.min(Math.max(isRepeat ? 2 * this.restMs : 0, leastMs), REST_MAX_MS);
    this.failedAtMs = performance.now();
    this.fault = fault;
    this.server.disconnect();
  }
}
