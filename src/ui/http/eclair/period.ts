import type { Tally } from "../../../node/ports/store.js";
import { WHOLE, type Form } from "./form.js";

const DAY_MS = 86_400_000;

/** It includes its start, but not its end. */
export interface Period {
  readonly fromMs: number;
  readonly toMs: number;
}

export function periodIn(form: Form): Period {
  const from = form.optional("from", WHOLE);
  return {
    fromMs: from === undefined ? Date.now() - DAY_MS : from * 1_000,
    toMs: (form.optional("to", WHOLE) ?? Infinity) * 1_000,
  };
}

export const includes = ({ fromMs, toMs }: Period, timeMs: number): boolean =>
  timeMs >= fromMs && timeMs < toMs;

/** Some of these rows may be in the period. */
export const overlaps = ({ fromMs, toMs }: Period, { earliestMs, latestMs }: Tally): boolean =>
  latestMs >= fromMs && earliestMs < toMs;

/** All of them are. */
export const covers = (period: Period, { earliestMs, latestMs }: Tally): boolean =>
  includes(period, earliestMs) && includes(period, latestMs);
