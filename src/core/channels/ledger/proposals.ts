// The rules for a new change. They are the same for both sides.
import { ok, refuse, type Result } from "../../../base/result.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import { HTLCS_MAX } from "../../../wire/messages/iou-messages.js";
import type { Side } from "../../records/schemas/fields.js";
import type { Htlc, Ledger, LedgerChange } from "../../records/schemas/ledger.js";
import { findHtlc, freeMsat, htlcSideOf, htlcsOf, isAbout, type Removal } from "./ledger.js";

export function proposeHtlc(ledger: Ledger, htlc: Htlc): Result<Ledger> {
  const by = htlc.offeredBy;
  if (htlc.id !== ledger.nextHtlcId[by]) return refuse("a lock is out of sequence");
  // On a Lightning channel, which has a fee rate, BOLT 2 lets a side spend a gain before it is final,
  // and htlc-limits.ts says what it can afford.
  const isAffordable = ledger.fee.satPerKiloWeight > 0 || htlc.amountMsat <= freeMsat(ledger, by);
  if (!isAffordable) return refuse("a lock is larger than its balance");
  if (htlcsOf(ledger, by).length >= HTLCS_MAX) return refuse(`there are over ${HTLCS_MAX} locks`);
  return ok({
    ...ledger,
    htlcs: [...ledger.htlcs, htlc],
    changes: [...ledger.changes, { kind: "add", htlcId: htlc.id, by, stage: "proposed" }],
    nextHtlcId: { ...ledger.nextHtlcId, [by]: htlc.id + 1 },
  });
}

/** With `maySettleEarly`, a settle needs only that the HTLC's receiver has acknowledged it. */
export function proposeRemoval(
  ledger: Ledger,
  by: Side,
  removal: Removal,
  { maySettleEarly = false } = {},
): Result<Ledger> {
  const change: LedgerChange = { ...removal, by, stage: "proposed" };
  const htlc = findHtlc(ledger, htlcSideOf(change), removal.htlcId);
  if (!htlc) return refuse("a lock that does not exist was removed");

  const pending = ledger.changes.filter((each) => isAbout(each, htlc));
  if (pending.some((each) => each.by === by && each.kind !== "add")) {
    return refuse("a lock was removed twice");
  }
  const add = pending.find((each) => each.kind === "add");
  const isEarlySettle = maySettleEarly && removal.kind === "settle" && add?.stage === "acked";
  if (add && removal.kind !== "void" && !isEarlySettle) {
    return refuse("a lock was removed before both sides had signed it");
  }
  if (removal.kind === "settle" && hashOfSecret(removal.preimage) !== htlc.hash) {
    return refuse("a lock was settled with the wrong preimage");
  }
  return ok({ ...ledger, changes: [...ledger.changes, change] });
}

/** Of the rates at one stage only the last counts. Keeping them all, a peer could pile them up. */
export function proposeFeeRate(ledger: Ledger, by: Side, satPerKiloWeight: number): Ledger {
  const all = [...ledger.fee.changes, { satPerKiloWeight, by, stage: "proposed" } as const];
  const changes = all.filter(({ stage }, position) => stage !== all[position + 1]?.stage);
  return { ...ledger, fee: { ...ledger.fee, changes } };
}
