// The HTLCs by which an attempt is paid.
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
