// The bookkeeping of BOLT 2, for any kind of channel. A change goes through four messages:
//
//   ours:    proposed ─we sign→ signed ─they ack→ acked ─they sign, we ack→ final
//   theirs:  proposed ─they sign, we ack→ acked ─we sign→ signed ─they ack→ final
//
// A final change is folded into the balances and HTLCs, and leaves the list.
import assert from "node:assert/strict";
import { msat, remainderMsat, type Msat } from "../../../bitcoin/amount.js";
import type { Preimage } from "../../../bitcoin/ids.js";
import type { Side } from "../../records/schemas/fields.js";
import type {
  Htlc,
  HtlcNotes,
  HtlcTerms,
  Ledger,
  LedgerChange,
  WireFailure,
} from "../../records/schemas/ledger.js";

export const otherSide = (side: Side): Side => (side === "ours" ? "theirs" : "ours");

export type Removal =
  | { readonly kind: "settle"; readonly htlcId: number; readonly preimage: Preimage }
  | ({ readonly kind: "fail"; readonly htlcId: number } & WireFailure)
  | { readonly kind: "void"; readonly htlcId: number };

export function newLedger(ourMsat: Msat, theirMsat: Msat): Ledger {
  return {
    ourMsat,
    theirMsat,
    htlcs: [],
    changes: [],
    nextHtlcId: { ours: 0, theirs: 0 },
    fee: { satPerKiloWeight: 0, changes: [] },
  };
}

/** Who offered the HTLC that the change is about. */
export function htlcSideOf(change: LedgerChange): Side {
  return change.kind === "add" || change.kind === "void" ? change.by : otherSide(change.by);
}

export function findHtlc(ledger: Ledger, offeredBy: Side, id: number): Htlc | undefined {
  return ledger.htlcs.find((htlc) => htlc.id === id && htlc.offeredBy === offeredBy);
}

export function isAbout(change: LedgerChange, htlc: Htlc): boolean {
  return change.htlcId === htlc.id && htlcSideOf(change) === htlc.offeredBy;
}

export function isBeingRemoved(ledger: Ledger, htlc: Htlc): boolean {
  return ledger.changes.some((change) => isAbout(change, htlc) && change.kind !== "add");
}

export function isBeingAdded(ledger: Ledger, htlc: Htlc): boolean {
  return ledger.changes.some((change) => isAbout(change, htlc) && change.kind === "add");
}

export function htlcsOf(ledger: Ledger, offeredBy: Side): Htlc[] {
  return ledger.htlcs.filter((htlc) => htlc.offeredBy === offeredBy);
}

export function totalMsat(htlcs: readonly HtlcTerms[]): Msat {
  let total = 0n;
  for (const htlc of htlcs) total += htlc.amountMsat;
  return total as Msat;
}

/** Without a list in between, since each new HTLC asks this of all the others. */
export function lockedBy(ledger: Ledger, side: Side): { count: number; totalMsat: Msat } {
  let [count, total] = [0, 0n];
  for (const { offeredBy, amountMsat } of ledger.htlcs) {
    if (offeredBy !== side) continue;
    count += 1;
    total += amountMsat;
  }
  return { count, totalMsat: total as Msat };
}

/**
 * What a side can still lock. A gain counts only once it is final: until then a void can take it
 * away, and a side that had spent it would end up below zero.
 */
export function freeMsat(ledger: Ledger, side: Side): Msat {
  const shareMsat = side === "ours" ? ledger.ourMsat : ledger.theirMsat;
  return remainderMsat(shareMsat, lockedBy(ledger, side).totalMsat);
}

/** The two shares after an HTLC is paid. */
export function afterPaying(
  { ourMsat, theirMsat }: Pick<Ledger, "ourMsat" | "theirMsat">,
  htlc: Htlc,
): Pick<Ledger, "ourMsat" | "theirMsat"> {
  const gain = htlc.offeredBy === "theirs" ? htlc.amountMsat : -BigInt(htlc.amountMsat);
  return { ourMsat: msat(ourMsat + gain), theirMsat: msat(theirMsat - gain) };
}

export function withNotes(ledger: Ledger, htlc: Htlc, notes: HtlcNotes): Ledger {
  const isSame = (each: Htlc): boolean => each.id === htlc.id && each.offeredBy === htlc.offeredBy;
  return {
    ...ledger,
    htlcs: ledger.htlcs.map((each) => (isSame(each) ? { ...each, ...notes } : each)),
  };
}

export function isQuiet(ledger: Ledger): boolean {
  return ledger.htlcs.length === 0 && ledger.fee.changes.length === 0;
}

/** For a change that is still in the ledger, whose HTLC therefore is too. */
export function htlcOfChange(ledger: Ledger, change: LedgerChange): Htlc {
  const htlc = findHtlc(ledger, htlcSideOf(change), change.htlcId);
  assert(htlc, "a change has outlived its HTLC");
  return htlc;
}
