// The rules for a new change. They are the same for both sides.
import { ok, refuse, type Result } from "../../base/result.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import { LOCKS_MAX } from "../../wire/messages/iou-messages.js";
import {
  findLock,
  freeMsat,
  isAbout,
  lockSideOf,
  locksOf,
  type Ledger,
  type LedgerChange,
  type Lock,
  type Removal,
  type Side,
} from "./ledger.js";

export function proposeLock(ledger: Ledger, lock: Lock): Result<Ledger> {
  const by = lock.offeredBy;
  if (lock.id !== ledger.nextLockId[by]) return refuse("a lock is out of sequence");
  // BOLT 2 lets a side spend a gain before it is final, and has rules of its own for what it can afford.
  const isAffordable = ledger.fee !== undefined || lock.amountMsat <= freeMsat(ledger, by);
  if (!isAffordable) return refuse("a lock is larger than its balance");
  if (locksOf(ledger, by).length >= LOCKS_MAX) return refuse(`there are over ${LOCKS_MAX} locks`);
  return ok({
    ...ledger,
    locks: [...ledger.locks, lock],
    changes: [...ledger.changes, { kind: "add", lockId: lock.id, by, stage: "proposed" }],
    nextLockId: { ...ledger.nextLockId, [by]: lock.id + 1 },
  });
}

export function proposeRemoval(ledger: Ledger, by: Side, removal: Removal): Result<Ledger> {
  const change: LedgerChange = { ...removal, by, stage: "proposed" };
  const lock = findLock(ledger, lockSideOf(change), removal.lockId);
  if (!lock) return refuse("a lock that does not exist was removed");

  const pending = ledger.changes.filter((each) => isAbout(each, lock));
  if (pending.some((each) => each.by === by && each.kind !== "add")) {
    return refuse("a lock was removed twice");
  }
  if (removal.kind !== "void" && pending.some((each) => each.kind === "add")) {
    return refuse("a lock was removed before both sides had signed it");
  }
  if (removal.kind === "settle" && hashOfSecret(removal.preimage) !== lock.hash) {
    return refuse("a lock was settled with the wrong preimage");
  }
  return ok({ ...ledger, changes: [...ledger.changes, change] });
}

/** Of the rates at one stage only the last counts. Keeping them all, a peer could pile them up. */
export function proposeFeeRate(ledger: Ledger, by: Side, satPerKiloWeight: number): Ledger {
  const all = [...ledger.fee!.changes, { satPerKiloWeight, by, stage: "proposed" } as const];
  const changes = all.filter(({ stage }, position) => stage !== all[position + 1]?.stage);
  return { ...ledger, fee: { ...ledger.fee!, changes } };
}
