import type { Sat } from "../bitcoin/amount.js";

export const FUNDING_MIN_SAT = 10_000n as Sat;
/** BOLT 2's limit for nodes without option_support_large_channel. */
export const FUNDING_MAX_SAT = (2n ** 24n - 1n) as Sat;
