import { sum } from "./sum.js";

/** Not a number if there are no values. */
export const mean = (values: readonly number[]): number => sum(values) / values.length;

/** By nearest rank. Not a number if there are no values. */
export const percentile = (values: readonly number[], percent: number): number =>
  Float64Array.from(values).sort()[Math.max(0, Math.ceil((values.length * percent) / 100) - 1)] ??
  NaN;
