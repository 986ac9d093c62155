// A date that has just leapt ahead may be a mistake, and soon put right.
import { SELF } from "../records/schemas/tables.js";
import type { Step } from "./step.js";

export const DOUBT_MS = 10 * 60_000;

/** For how long the date has run without a leap, in this run. */
export function steadyForMs({ state, steadyMs }: Step): number {
  return steadyMs - (state.clock.get(SELF)?.sinceSteadyMs ?? steadyMs);
}

/** Absent once the date is trusted again. */
export function doubtedOffsetMs(step: Step): number | undefined {
  return steadyForMs(step) < DOUBT_MS ? step.state.clock.get(SELF)?.earlierOffsetMs : undefined;
}

/** It is at least this late. Whatever cannot be undone goes by this. */
export function sureNowMs(step: Step): number {
  return Math.min(step.nowMs, step.steadyMs + (doubtedOffsetMs(step) ?? Infinity));
}
