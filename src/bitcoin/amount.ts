import assert from "node:assert/strict";

export type Msat = bigint & { readonly unit: "msat" };
export type Sat = bigint & { readonly unit: "sat" };

export const SAT_PER_BTC = 100_000_000n;
export const SUPPLY_MAX_SAT = (21_000_000n * SAT_PER_BTC) as Sat;
export const SUPPLY_MAX_MSAT = (SUPPLY_MAX_SAT * 1_000n) as Msat;
export const ZERO_MSAT = 0n as Msat;

export function msat(value: bigint): Msat {
  assert(value >= 0n, "an amount cannot be negative");
  return value as Msat;
}

export function sat(value: bigint): Sat {
  assert(value >= 0n, "an amount cannot be negative");
  return value as Sat;
}

export const toMsat = (amountSat: Sat): Msat => (amountSat * 1_000n) as Msat;
export const floorToSat = (amountMsat: Msat): Sat => (amountMsat / 1_000n) as Sat;
export const ceilToSat = (amountMsat: Msat): Sat => ((amountMsat + 999n) / 1_000n) as Sat;

export function sumMsat(amounts: Iterable<Msat>): Msat {
  let total = 0n;
  for (const amount of amounts) total += amount;
  return total as Msat;
}

/** What remains of an amount after a deduction, or zero if nothing does. */
export function remainderMsat(amountMsat: Msat, deductionMsat: Msat): Msat {
  return amountMsat > deductionMsat ? msat(amountMsat - deductionMsat) : ZERO_MSAT;
}

export const minSat = (a: Sat, b: Sat): Sat => (a < b ? a : b);
export const maxSat = (a: Sat, b: Sat): Sat => (a > b ? a : b);
export const minMsat = (a: Msat, b: Msat): Msat => (a < b ? a : b);
export const maxMsat = (a: Msat, b: Msat): Msat => (a > b ? a : b);

/** For a picture or a report. A number holds all the satoshi that there are. */
export const wholeSat = (amountMsat: bigint): number => Number(amountMsat / 1_000n);

function grouped(value: bigint): string {
  return value.toString().replace(/\B(?=(\d{3})+$)/g, ",");
}

export function formatSat(amountSat: Sat): string {
  return `${grouped(amountSat)} satoshi`;
}

/** "100,000 satoshi", with decimals only where there is a fraction. */
export function formatMsat(amountMsat: Msat): string {
  const fraction = (amountMsat % 1_000n).toString().padStart(3, "0").replace(/0+$/, "");
  return `${grouped(amountMsat / 1_000n)}${fraction && `.${fraction}`} satoshi`;
}
