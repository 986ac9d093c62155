import type { FaultKind } from "./storm.js";

/** Longer than a search waits for an answer. */
export const STALL_MAX_MS = 15_000;

/** Each message and sync takes its own time, and a few stall. */
export const delays: FaultKind = ({ world, random, weather }) => {
  const calm = world.delays;
  const stallChance = random.pick([0, 0.001, 0.005]);
  const delayMs = (usualMaxMs: number): number =>
    random.between(0, random.chance(stallChance) ? random.anyOrderUpTo(STALL_MAX_MS) : usualMaxMs);
  return {
    begin() {
      world.delays = {
        wireMs: () => delayMs(weather.wireMaxMs),
        diskMs: () => delayMs(weather.diskMaxMs),
        // So that a peer may hear and answer a message whose sender has not stored its changes yet.
        syncPauseMs: () => random.between(0, 4 * weather.wireMaxMs),
        hasIdleTime: true,
      };
    },
    stop: () => void (world.delays = calm),
  };
};
