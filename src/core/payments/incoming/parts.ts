// The HTLCs by which an attempt is paid.
import type { Msat } from "../../../bitcoin/amount.js";
import { htlcAt, type Arrival } from "../../channels/htlcs.js";
import { isBeingRemoved } from "../../channels/ledger/ledger.js";
import type { StateView } from "../../kernel/state.js";
import type { Attempt } from "../../records/schemas/payment.js";

export type Part = Arrival;

/** Without those that have been voided since they came. */
export function standingParts(state: StateView, { parts, hash }: Attempt): Part[] {
  return parts.flatMap((ref) => {
    const found = htlcAt(state, "theirs", ref);
    const stands =
      found && found.htlc.hash === hash && !isBeingRemoved(found.channel.ledger, found.htlc);
    return stands ? { ...found, ref } : [];
  });
}

/** The payer chooses how many parts there are, and each holds a place in a channel. */
export const PARTS_TAKEN_MAX = 128;

/** BOLT 4 lets a payer blur the amount by paying up to twice as much. */
export function isFairTotal(askedMsat: Msat, totalMsat: Msat): boolean {
  if (askedMsat === 0n) return totalMsat > 0n;
  return totalMsat >= askedMsat && totalMsat <= 2n * askedMsat;
}
