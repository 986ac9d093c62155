// The bookkeeping of BOLT 2, for any kind of channel. A change goes through four messages:
//
//   ours:    proposed ─we sign→ signed ─they ack→ acked ─they sign, we ack→ final
//   theirs:  proposed ─they sign, we ack→ acked ─we sign→ signed ─they ack→ final
//
// A final change is folded into the balances and locks, and leaves the list.
import type { Hex } from "../../../base/bytes.js";
import { msat, remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import type { WireFailure } from "../failures.js";

export type Side = "ours" | "theirs";

export const otherSide = (side: Side): Side => (side === "ours" ? "theirs" : "ours");

export interface HtlcTerms {
  readonly id: number;
  readonly amountMsat: Msat;
  readonly hash: Hex;
  /** As counted when it was offered, or when it came. */
  readonly expiryBlocks: number;
  /** On a Lightning channel: the height from which it can be taken back. */
  readonly expiryHeight?: number;
}

export interface HtlcRef {
  readonly channelId: Hex;
  readonly htlcId: number;
}

export type Origin =
  /** An onion payment numbers its parts. */
  | { readonly kind: "payment"; readonly paymentId: Hex; readonly part?: number }
  | ({ readonly kind: "forward" } & HtlcRef)
  /** It passed on a lock that has been voided since, and that counts as lost until this fails. */
  | { readonly kind: "disputed"; readonly link: string; readonly amountMsat: Msat }
  /** It is dust that has expired, and the lock that it passed on has been given back. */
  | { readonly kind: "refunded" }
  /** Another part of its payment ended while our state was lost, so that payment has no row. */
  | { readonly kind: "forgotten" };

/** What only we know about a lock. None of it is signed. */
export interface HtlcNotes {
  /** A lock travels by a route id or by an onion. */
  readonly routeId?: Hex;
  /** It is large, so it goes once the lock is final. */
  readonly onion?: Hex;
  /** On a lock of theirs: what its onion shared with us, and what seals its failure. */
  readonly onionSecret?: Hex;
  /** On a lock of ours: who waits for its outcome. Cleared once they have been told. */
  readonly origin?: Origin;
  /** On a lock of theirs: the lock that passed it on. */
  readonly forward?: HtlcRef;
  readonly preimage?: Hex;
  /** On a lock of ours: we have told its origin that it failed, so we must never pay it. */
  readonly isAbandoned?: boolean;
  /** Our own state is old, so we may have forgotten where this lock came from or went. */
  readonly isRecovered?: boolean;
  /** The user has been told that it has expired. */
  readonly isOverdue?: boolean;
}

export interface Htlc extends HtlcTerms, HtlcNotes {
  readonly offeredBy: Side;
}

export type Removal =
  | { readonly kind: "settle"; readonly htlcId: number; readonly preimage: Hex }
  | ({ readonly kind: "fail"; readonly htlcId: number } & WireFailure)
  | { readonly kind: "void"; readonly htlcId: number };

export interface Staged {
  readonly by: Side;
  /** An overruled change would be final, but a void of its lock is on its way and beats it. */
  readonly stage: "proposed" | "signed" | "acked" | "overruled";
}

export type LedgerChange = (Removal | { readonly kind: "add"; readonly htlcId: number }) & Staged;
type FeeChange = { readonly satPerKiloWeight: number } & Staged;

export interface Ledger {
  /** Each side's share includes the locks that it has offered. */
  readonly ourMsat: Msat;
  readonly theirMsat: Msat;
  /** From the moment that they are proposed, until their removal is final. */
  readonly htlcs: readonly Htlc[];
  readonly changes: readonly LedgerChange[];
  readonly nextHtlcId: Readonly<Record<Side, number>>;
  /** On a Lightning channel: the commitments' fee rate, which changes in the same steps as locks. */
  readonly fee?: { readonly satPerKiloWeight: number; readonly changes: readonly FeeChange[] };
}

export function newLedger(ourMsat: Msat, theirMsat: Msat): Ledger {
  return { ourMsat, theirMsat, htlcs: [], changes: [], nextHtlcId: { ours: 0, theirs: 0 } };
}

/** Who offered the lock that the change is about. */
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

export const totalMsat = (htlcs: readonly HtlcTerms[]): Msat =>
  sumMsat(htlcs.map((htlc) => htlc.amountMsat));

/**
 * What a side can still lock. A gain counts only once it is final: until then a void can take it
 * away, and a side that had spent it would end up below zero.
 */
export function freeMsat(ledger: Ledger, side: Side): Msat {
  const shareMsat = side === "ours" ? ledger.ourMsat : ledger.theirMsat;
  return remainderMsat(shareMsat, totalMsat(htlcsOf(ledger, side)));
}

/** The two shares after a lock is paid. */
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
  return ledger.htlcs.length === 0 && !ledger.fee?.changes.length;
}
