// What each side's statement, or commitment, says at this moment.
import type { Msat } from "../../bitcoin/amount.js";
import {
  afterPaying,
  lockSideOf,
  type Ledger,
  type LedgerChange,
  type Lock,
  type Staged,
} from "./ledger.js";

export interface Statement {
  readonly ourMsat: Msat;
  readonly theirMsat: Msat;
  readonly locks: readonly Lock[];
  readonly satPerKiloWeight?: number;
}

function statementWith(ledger: Ledger, includes: (change: Staged) => boolean): Statement {
  const fates = {
    ours: new Map<number, LedgerChange["kind"]>(),
    theirs: new Map<number, LedgerChange["kind"]>(),
  };
  for (const change of ledger.changes) {
    // An add that is left out hides its lock, and a removal that is included does.
    if (includes(change) === (change.kind === "add")) continue;
    const fatesOfSide = fates[lockSideOf(change)];
    if (fatesOfSide.get(change.lockId) !== "void") fatesOfSide.set(change.lockId, change.kind);
  }

  let shares = { ourMsat: ledger.ourMsat, theirMsat: ledger.theirMsat };
  const locks: Lock[] = [];
  for (const lock of ledger.locks) {
    const fate = fates[lock.offeredBy].get(lock.id);
    if (fate === undefined) locks.push(lock);
    if (fate === "settle") shares = afterPaying(shares, lock);
  }
  const { satPerKiloWeight } = ledger.fee?.changes.findLast(includes) ?? ledger.fee ?? {};
  return { ...shares, locks, satPerKiloWeight };
}

/** The one that we would sign for the peer now. */
export function theirNextStatement(ledger: Ledger): Statement {
  return statementWith(ledger, ({ by, stage }) => by === "ours" || stage !== "proposed");
}

/** The one that the peer's next signature must be for. */
export function ourNextStatement(ledger: Ledger): Statement {
  return statementWith(
    ledger,
    ({ by, stage }) => by === "theirs" || stage === "acked" || stage === "overruled",
  );
}

export function isHeld({ by, stage }: Staged): boolean {
  return stage === "overruled" || (by === "theirs" && stage !== "proposed");
}

/** The one that we hold the peer's signature for. */
export function heldStatement(ledger: Ledger): Statement {
  return statementWith(ledger, isHeld);
}

/** How the channel will stand once all that is decided has been signed. This is what users see. */
export function expectedStatement(ledger: Ledger): Statement {
  const { locks, ...signed } = statementWith(ledger, () => true);
  const shares = locks.filter((lock) => lock.preimage).reduce(afterPaying, signed);
  return { ...shares, locks: locks.filter((lock) => !lock.preimage) };
}
