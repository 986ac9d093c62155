import { sat, type Sat } from "./amount.js";

/** From the cheapest to the dearest. */
export const URGENCIES = ["slow", "normal", "urgent"] as const;
/** How soon a transaction should confirm: within about 144, 12 or 2 blocks. */
export type Urgency = (typeof URGENCIES)[number];

/** In satoshi per 1,000 weight units: one for each virtual byte, with BOLT 3's room for rounding. */
export const FEE_RATE_MIN = 253;

/** Rounded up, so that the transaction reaches the rate. */
export function feeAtRate(satPerKiloWeight: number, weight: number): Sat {
  return sat(BigInt(Math.ceil((satPerKiloWeight * weight) / 1_000)));
}

/** The most that a user may name. */
export const SAT_PER_VBYTE_MAX = 500;
const VBYTES_PER_KILOWEIGHT = 250;

export function fromSatPerVbyte(satPerVbyte: number): number {
  return Math.max(Math.round(satPerVbyte * VBYTES_PER_KILOWEIGHT), FEE_RATE_MIN);
}

/** To two decimals. The lowest rate's room for rounding does not show. */
export function toSatPerVbyte(satPerKiloWeight: number): number {
  if (satPerKiloWeight === FEE_RATE_MIN) return 1;
  return Math.round((satPerKiloWeight * 100) / VBYTES_PER_KILOWEIGHT) / 100;
}

export const formatFeeRate = (satPerKiloWeight: number): string =>
  `${toSatPerVbyte(satPerKiloWeight)} sat/vB`;
