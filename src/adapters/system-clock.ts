import { randomBytes } from "node:crypto";
import type { Hex } from "../base/bytes.js";
import { LEAP_MIN_MS } from "../base/times.js";
import type { Cancel, Clock } from "../node/ports/clock.js";

const CHAIN_POLL_MS = 1_000;
const SYNC_PAUSE_MS = 50;
const DATE_CHECK_MS = 1_000;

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

function whenSet(run: () => void): Cancel {
  const offsetNowMs = (): number => Date.now() - performance.now();
  let offsetMs = offsetNowMs();
  const timer = setInterval(() => {
    const beforeMs = offsetMs;
    offsetMs = offsetNowMs();
    if (Math.abs(offsetMs - beforeMs) >= LEAP_MIN_MS) run();
  }, DATE_CHECK_MS).unref();
  return () => clearInterval(timer);
}

export const systemClock: Clock = {
  moment: () => ({ nowMs: Date.now(), steadyMs: performance.now(), random }),
  after,
  whenSet,
  afterChainPause: (run) => after(CHAIN_POLL_MS, run),
  afterSyncPause: (run) => after(SYNC_PAUSE_MS, run),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
  // A program that has been answered in this turn often passes the answer on in the next.
  whenIdle: (run) => setImmediate(() => setImmediate(run)),
};
