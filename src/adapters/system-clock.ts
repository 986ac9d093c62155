import { randomBytes } from "node:crypto";
import type { Cancel, Clock } from "../node/ports/clock.js";

const CHAIN_POLL_MS = 1_000;

function after(delayMs: number, run: () => void): Cancel {
  const timer = setTimeout(run, delayMs);
  return () => clearTimeout(timer);
}

export const systemClock: Clock = {
  moment: () => ({ nowMs: Date.now(), random: (bytes) => randomBytes(bytes).toString("hex") }),
  after,
  afterChainPause: (run) => after(CHAIN_POLL_MS, run),
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
};
