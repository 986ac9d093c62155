// What each side's statement, or commitment, says at this moment.
import type { Msat } from "../../../bitcoin/amount.js";
import type { Htlc, Ledger, LedgerChange, Staged } from "../../records/schemas/ledger.js";
import { afterPaying, htlcSideOf } from "./ledger.js";

export interface Statement {
  readonly ourMsat: Msat;
  readonly theirMsat: Msat;
  readonly htlcs: readonly Htlc[];
  readonly satPerKiloWeight: number;
}

function statementWith(ledger: Ledger, includes: (change: Staged) => boolean): Statement {
  const fates = {
    ours: new Map<number, LedgerChange["kind"]>(),
    theirs: new Map<number, LedgerChange["kind"]>(),
  };
  for (const change of ledger.changes) {
    // An add that is left out hides its HTLC, and a removal that is included does.
    if (includes(change) === (change.kind === "add")) continue;
    const fatesOfSide = fates[htlcSideOf(change)];
    if (fatesOfSide.get(change.htlcId) !== "void") fatesOfSide.set(change.htlcId, change.kind);
  }

  let shares = { ourMsat: ledger.ourMsat, theirMsat: ledger.theirMsat };
  const htlcs: Htlc[] = [];
  for (const htlc of ledger.htlcs) {
    const fate = fates[htlc.offeredBy].get(htlc.id);
    if (fate === undefined) htlcs.push(htlc);
    if (fate === "settle") shares = afterPaying(shares, htlc);
  }
  const { satPerKiloWeight } = ledger.fee.changes.findLast(includes) ?? ledger.fee;
  return { ...shares, htlcs, satPerKiloWeight };
}

/** The statement that we would sign for the peer now. */
export function theirNextStatement(ledger: Ledger): Statement {
  return statementWith(ledger, ({ by, stage }) => by === "ours" || stage !== "proposed");
}

/** The statement that the peer's next signature must be for. */
export function ourNextStatement(ledger: Ledger): Statement {
  return statementWith(
    ledger,
    ({ by, stage }) => by === "theirs" || stage === "acked" || stage === "overruled",
  );
}

export function isInLocalStatement({ by, stage }: Staged): boolean {
  return stage === "overruled" || (by === "theirs" && stage !== "proposed");
}

/** The statement that we hold the peer's signature for. */
export function localStatementOf(ledger: Ledger): Statement {
  return statementWith(ledger, isInLocalStatement);
}

/** How the channel will stand once all that is decided has been signed. This is what users see. */
export function expectedStatement(ledger: Ledger): Statement {
  const { htlcs, ...signed } = statementWith(ledger, () => true);
  const shares = htlcs
    .filter((htlc) => htlc.preimage)
    .reduce<Pick<Statement, "ourMsat" | "theirMsat">>(afterPaying, signed);
  return { ...signed, ...shares, htlcs: htlcs.filter((htlc) => !htlc.preimage) };
}
