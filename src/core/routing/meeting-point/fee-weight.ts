// How a fee weighs against hops. It goes by ratios, and so suits any level of fees in a network.
import type { Msat } from "../../../bitcoin/amount.js";
import { roughFeeMsat, type Price } from "./prices.js";

/** A way that costs half as much may be this many hops longer. */
const HOPS_PER_DOUBLING = 1.5;
/** A fee below this hardly counts, so that a claim of no fee at all gains little over a low one. */
const TRIFLE: Price = { baseMsat: 1_000, ppm: 50 };
/** No claim gains more than this, so a neighbour that fails a search in silence has lost its lead. */
const FEE_HOPS_MAX = 8;
/** An honest way, too, costs more than it said where its cheapest link lacks the funds. */
const OVERCHARGE_DOUBLINGS_MIN = 2;

function doublings(feeMsat: number, amountMsat: Msat): number {
  return Math.log2(1 + feeMsat / roughFeeMsat(TRIFLE, amountMsat));
}

/** As how many hops a fee counts, for this amount. */
export function feeAsHops(feeMsat: number, amountMsat: Msat): number {
  return feeMsat && Math.min(FEE_HOPS_MAX, HOPS_PER_DOUBLING * doublings(feeMsat, amountMsat));
}

/** By how many hops a way has passed itself off as shorter. None if its fee is near enough. */
export function overchargeHops(feeMsat: number, expectedMsat: number, amountMsat: Msat): number {
  const excess = doublings(feeMsat, amountMsat) - doublings(expectedMsat, amountMsat);
  return excess > OVERCHARGE_DOUBLINGS_MIN ? HOPS_PER_DOUBLING * excess : 0;
}
