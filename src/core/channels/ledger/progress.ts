// How signatures, acknowledgements and lost connections move the changes along.
import type { Side } from "../../records/schemas/fields.js";
import type { Htlc, Ledger, LedgerChange, Staged } from "../../records/schemas/ledger.js";
import { afterPaying, findHtlc, htlcOfChange, htlcSideOf, isAbout } from "./ledger.js";
import { isInLocalStatement } from "./statements.js";

/** Something that became irrevocable. A dropped HTLC never reached a statement that counts. */
export interface Outcome {
  readonly htlc: Htlc;
  readonly change: LedgerChange | { readonly kind: "dropped" };
}

export interface LedgerStep {
  readonly ledger: Ledger;
  readonly outcomes: readonly Outcome[];
}

type Stage = LedgerChange["stage"];

const at =
  (by: Side, stage: Stage) =>
  (change: Staged): boolean =>
    change.by === by && change.stage === stage;

function restage(ledger: Ledger, matches: (change: Staged) => boolean, stage: Stage): Ledger {
  const moved = <C extends Staged>(changes: readonly C[]): C[] =>
    changes.map((each) => (matches(each) ? { ...each, stage } : each));
  const fee = { ...ledger.fee, changes: moved(ledger.fee.changes) };
  return { ...ledger, changes: moved(ledger.changes), fee };
}

function withoutFeeChanges(ledger: Ledger, matches: (change: Staged) => boolean): Ledger {
  const fee = {
    ...ledger.fee,
    changes: ledger.fee.changes.filter((each) => !matches(each)),
  };
  return { ...ledger, fee };
}

function finaliseFee(start: Ledger, isFinal: (change: Staged) => boolean): Ledger {
  const latest = start.fee.changes.findLast(isFinal);
  if (!latest) return start;
  const ledger = withoutFeeChanges(start, isFinal);
  return { ...ledger, fee: { ...ledger.fee, satPerKiloWeight: latest.satPerKiloWeight } };
}

function withoutHtlc(ledger: Ledger, htlc: Htlc): Ledger {
  return {
    ...ledger,
    htlcs: ledger.htlcs.filter((each) => each !== htlc),
    changes: ledger.changes.filter((each) => !isAbout(each, htlc)),
  };
}

/** Tells an HTLC from the other side's of the same id. */
const slotOf = (offeredBy: Side, id: number): number => (offeredBy === "ours" ? id : -1 - id);
const slotAbout = (change: LedgerChange): number => slotOf(htlcSideOf(change), change.htlcId);

/** In one pass, since a single signature can make hundreds of changes final. */
function finalise(start: Ledger, isFinal: (change: Staged) => boolean): LedgerStep {
  const ledger = finaliseFee(start, isFinal);
  if (!start.changes.some(isFinal)) return { ledger, outcomes: [] };

  const htlcs = new Map(start.htlcs.map((htlc) => [slotOf(htlc.offeredBy, htlc.id), htlc]));
  const voided = new Set(start.changes.filter(({ kind }) => kind === "void").map(slotAbout));
  const left: LedgerChange[] = [];
  const outcomes: Outcome[] = [];
  let shares = { ourMsat: start.ourMsat, theirMsat: start.theirMsat };
  for (const change of start.changes) {
    const slot = slotAbout(change);
    const htlc = htlcs.get(slot);
    if (!htlc) continue;
    if (!isFinal(change)) left.push(change);
    else if (change.kind !== "add" && change.kind !== "void" && voided.has(slot))
      left.push({ ...change, stage: "overruled" });
    else {
      if (change.kind !== "add") htlcs.delete(slot);
      if (change.kind === "settle") shares = afterPaying(shares, htlc);
      outcomes.push({ htlc, change });
    }
  }
  const changes = left.filter((change) => htlcs.has(slotAbout(change)));
  const kept = htlcs.size < start.htlcs.length ? [...htlcs.values()] : start.htlcs;
  return { ledger: { ...ledger, ...shares, htlcs: kept, changes }, outcomes };
}

const awaitsOurSignature = (change: Staged): boolean =>
  at("ours", "proposed")(change) || at("theirs", "acked")(change);

export const needsSignature = (ledger: Ledger): boolean =>
  ledger.changes.some(awaitsOurSignature) || ledger.fee.changes.some(awaitsOurSignature);

/** All that waits for our signature adds or removes HTLCs that we offer. */
export const signsOnlyForOurHtlcs = ({ changes, fee }: Ledger): boolean =>
  !fee.changes.some(awaitsOurSignature) &&
  changes.every((change) => !awaitsOurSignature(change) || htlcSideOf(change) === "ours");

export const afterSendingCommit = (ledger: Ledger): Ledger =>
  restage(ledger, awaitsOurSignature, "signed");

/** We have checked the peer's signature, and acknowledge it. */
export function afterReceivingCommit(ledger: Ledger): LedgerStep {
  return finalise(restage(ledger, at("theirs", "proposed"), "acked"), at("ours", "acked"));
}

export function afterReceivingAck(ledger: Ledger): LedgerStep {
  return finalise(restage(ledger, at("ours", "signed"), "acked"), at("theirs", "signed"));
}

function dropHtlcs(start: Ledger, isDropped: (add: LedgerChange) => boolean): LedgerStep {
  let ledger = start;
  const outcomes: Outcome[] = [];
  for (const add of start.changes.filter((each) => each.kind === "add" && isDropped(each))) {
    const { by, htlcId } = add;
    const htlc = htlcOfChange(ledger, add);
    const nextHtlcId = { ...ledger.nextHtlcId, [by]: Math.min(ledger.nextHtlcId[by], htlcId) };
    ledger = { ...withoutHtlc(ledger, htlc), nextHtlcId };
    outcomes.push({ htlc, change: { kind: "dropped" } });
  }
  return { ledger, outcomes };
}

/** Drops the peer's unsigned changes. It proposes them again after a reconnect, if it still wants them. */
export function withoutTheirProposals(start: Ledger): Ledger {
  const isUnsigned = at("theirs", "proposed");
  const { ledger } = dropHtlcs(withoutFeeChanges(start, isUnsigned), isUnsigned);
  return { ...ledger, changes: ledger.changes.filter((each) => !isUnsigned(each)) };
}

/** Our unsigned HTLCs are dropped too. Our removals stay, to be proposed again. */
export function afterDisconnect(ledger: Ledger): LedgerStep {
  return dropHtlcs(withoutTheirProposals(ledger), at("ours", "proposed"));
}

/**
 * Starts both sides afresh from the statement that we hold. All of ours that is not in it is
 * proposed again, HTLCs too: a payee may have settled one in the state that it has lost.
 */
export function resetToLocal(start: Ledger): LedgerStep {
  const before = withoutTheirProposals(start);
  const held = finalise(
    { ...before, changes: before.changes.filter(isInLocalStatement) },
    () => true,
  );
  const changes = before.changes
    .filter(
      (each) => !isInLocalStatement(each) && findHtlc(held.ledger, htlcSideOf(each), each.htlcId),
    )
    .map((each): LedgerChange => ({ ...each, stage: "proposed" }));
  return { ...held, ledger: { ...held.ledger, changes } };
}
