// Which dates in gossip are believed.
import { DAY_SECONDS } from "../../base/times.js";

/** A message from further in the future would shut out all that follow it. */
export const AHEAD_SECONDS_MAX = DAY_SECONDS;

export const isTooFarAhead = (timestamp: number, nowSeconds: number): boolean =>
  timestamp > nowSeconds + AHEAD_SECONDS_MAX;
