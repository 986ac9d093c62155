import type { Sat } from "../bitcoin/amount.js";

export const FUNDING_MIN_SAT = 10_000n as Sat;
/** Ten bitcoin, which is also the most that lnd takes with large channels switched on. */
export const FUNDING_MAX_SAT = 1_000_000_000n as Sat;
/** BOLT 2's limit for nodes without option_support_large_channel. */
export const SMALL_FUNDING_MAX_SAT = (2n ** 24n - 1n) as Sat;
