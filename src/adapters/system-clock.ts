import { randomBytes } from "node:crypto";
import type { Hex } from "../base/bytes.js";
import type { Cancel, Clock } from "../node/ports/clock.js";

const CHAIN_POLL_MS = 1_000;
const ARCHIVE_PAUSE_MS = 50;

const POOL_BYTES = 4_096;

let pool = Buffer.alloc(0);

/** Each call to the system costs as much as a thousand bytes from it, so they are drawn ahead. */
function random(bytes: number): Hex {
  if (pool.length < bytes) pool = randomBytes(Math.max(bytes, POOL_BYTES));
  const drawn = pool.toString("hex", 0, bytes);
  pool = pool.subarray(bytes);
  return drawn;
}

function after(delayMs: number, run: () => void): Cancel {
  const timer = setTimeout(run, delayMs);
  return () => clearTimeout(timer);
}

export const systemClock: Clock = {
  moment: () => ({ nowMs: Date.now(), random }),
  after,
  afterChainPause: (run) => after(CHAIN_POLL_MS, run),
  afterArchivePause: (run) => after(ARCHIVE_PAUSE_MS, run),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
};
