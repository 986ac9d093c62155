// A date that has just leapt ahead may be a mistake, and soon put right.
import { SELF } from "../records/schemas/tables.js";
import type { View } from "./step.js";

export const DOUBT_MS = 10 * 60_000;

/** For how long the date has run without a leap, in this run. */
export function steadyForMs({ state, steadyMs }: View): number {
  return steadyMs - (state.clock.get(SELF)?.sinceSteadyMs ?? steadyMs);
}

/** Absent once the date is trusted again. */
export function doubtedOffsetMs(view: View): number | undefined {
  return steadyForMs(view) < DOUBT_MS ? view.state.clock.get(SELF)?.earlierOffsetMs : undefined;
}

/** The date, without a recent leap ahead. Whatever cannot be undone, such as an expiry, goes by it. */
export function sureNowMs(view: View): number {
  return Math.min(view.nowMs, view.steadyMs + (doubtedOffsetMs(view) ?? Infinity));
}
