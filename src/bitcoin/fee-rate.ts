import { sat, type Sat } from "./amount.js";

/** How soon a transaction should confirm: within about 2, 12 or 144 blocks. */
export type Urgency = "urgent" | "normal" | "slow";

/** In satoshi per 1,000 weight units: one for each virtual byte, with BOLT 3's room for rounding. */
export const FEE_RATE_MIN = 253;

/** Rounded up, so that the transaction reaches the rate. */
export function feeAtRate(satPerKiloWeight: number, weight: number): Sat {
  return sat(BigInt(Math.ceil((satPerKiloWeight * weight) / 1_000)));
}
