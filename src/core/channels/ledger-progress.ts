// How signatures, acknowledgements and lost connections move the changes along.
import { isHeld } from "./ledger-statements.js";
import {
  afterPaying,
  findLock,
  isAbout,
  lockSideOf,
  type Ledger,
  type LedgerChange,
  type Lock,
  type Side,
  type Staged,
} from "./ledger.js";

/** Something that became irrevocable. A dropped lock never reached a statement that counts. */
export interface Outcome {
  readonly lock: Lock;
  readonly change: LedgerChange | { readonly kind: "dropped" };
}

export interface Progress {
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
  const fee = ledger.fee && { ...ledger.fee, changes: moved(ledger.fee.changes) };
  return { ...ledger, changes: moved(ledger.changes), fee };
}

function withoutFeeChanges(ledger: Ledger, matches: (change: Staged) => boolean): Ledger {
  const fee = ledger.fee && {
    ...ledger.fee,
    changes: ledger.fee.changes.filter((each) => !matches(each)),
  };
  return { ...ledger, fee };
}

function finaliseFee(start: Ledger, isFinal: (change: Staged) => boolean): Ledger {
  const latest = start.fee?.changes.findLast(isFinal);
  if (!latest) return start;
  const ledger = withoutFeeChanges(start, isFinal);
  return { ...ledger, fee: { ...ledger.fee!, satPerKiloWeight: latest.satPerKiloWeight } };
}

function withoutLock(ledger: Ledger, lock: Lock): Ledger {
  return {
    ...ledger,
    locks: ledger.locks.filter((each) => each !== lock),
    changes: ledger.changes.filter((each) => !isAbout(each, lock)),
  };
}

function finalise(start: Ledger, isFinal: (change: Staged) => boolean): Progress {
  let ledger = finaliseFee(start, isFinal);
  const outcomes: Outcome[] = [];
  for (const change of start.changes.filter(isFinal)) {
    const lock = findLock(ledger, lockSideOf(change), change.lockId);
    if (!lock) continue;
    const voids = (each: LedgerChange): boolean => each.kind === "void" && isAbout(each, lock);

    if (change.kind === "add") {
      ledger = { ...ledger, changes: ledger.changes.filter((each) => each !== change) };
    } else if (change.kind !== "void" && ledger.changes.some(voids)) {
      ledger = restage(ledger, (each) => each === change, "overruled");
      continue;
    } else {
      ledger = withoutLock(ledger, lock);
      if (change.kind === "settle") ledger = { ...ledger, ...afterPaying(ledger, lock) };
    }
    outcomes.push({ lock, change });
  }
  return { ledger, outcomes };
}

const awaitsOurSignature = (change: Staged): boolean =>
  at("ours", "proposed")(change) || at("theirs", "acked")(change);

export const needsSignature = (ledger: Ledger): boolean =>
  [...ledger.changes, ...(ledger.fee?.changes ?? [])].some(awaitsOurSignature);

export const afterSigning = (ledger: Ledger): Ledger =>
  restage(ledger, awaitsOurSignature, "signed");

/** We have checked the peer's signature, and acknowledge it. */
export function afterTheirSignature(ledger: Ledger): Progress {
  return finalise(restage(ledger, at("theirs", "proposed"), "acked"), at("ours", "acked"));
}

export function afterTheirAck(ledger: Ledger): Progress {
  return finalise(restage(ledger, at("ours", "signed"), "acked"), at("theirs", "signed"));
}

function dropLocks(start: Ledger, isDropped: (add: LedgerChange) => boolean): Progress {
  let ledger = start;
  const outcomes: Outcome[] = [];
  for (const { by, lockId } of start.changes.filter((c) => c.kind === "add" && isDropped(c))) {
    const lock = findLock(ledger, by, lockId)!;
    const nextLockId = { ...ledger.nextLockId, [by]: Math.min(ledger.nextLockId[by], lockId) };
    ledger = { ...withoutLock(ledger, lock), nextLockId };
    outcomes.push({ lock, change: { kind: "dropped" } });
  }
  return { ledger, outcomes };
}

/** The peer proposes them again after a reconnect, if it still wants them. */
export function withoutTheirProposals(start: Ledger): Ledger {
  const isUnsigned = at("theirs", "proposed");
  const { ledger } = dropLocks(withoutFeeChanges(start, isUnsigned), isUnsigned);
  return { ...ledger, changes: ledger.changes.filter((each) => !isUnsigned(each)) };
}

/** Our unsigned locks are dropped too. Our removals stay, to be proposed again. */
export function afterDisconnect(ledger: Ledger): Progress {
  return dropLocks(withoutTheirProposals(ledger), at("ours", "proposed"));
}

/**
 * Starts both sides afresh from the statement that we hold. The peer cannot have passed on a lock
 * of ours that is not in it, since it had not signed for that lock yet.
 */
export function resetToHeld(start: Ledger): Progress {
  const dropped = dropLocks(withoutTheirProposals(start), (add) => add.by === "ours");
  const { changes } = dropped.ledger;
  const held = finalise({ ...dropped.ledger, changes: changes.filter(isHeld) }, () => true);
  const removals = changes
    .filter((each) => !isHeld(each) && findLock(held.ledger, lockSideOf(each), each.lockId))
    .map((each): LedgerChange => ({ ...each, stage: "proposed" }));
  return {
    ledger: { ...held.ledger, changes: removals },
    outcomes: [...dropped.outcomes, ...held.outcomes],
  };
}
