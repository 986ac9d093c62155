// A payment's row is written when its first part is paid, and another part can come back later.
import { msat, remainderMsat, sumMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { changeMsatOf, refilledReturnAlias, returnedKey } from "../../core/api/queries/payments.js";
import type { FinishedPayment, HistoryRow } from "../../core/api/types.js";
import type { HistoryReader } from "../../node/ports/store.js";

/** Where a part came back, the amount, the fee, the link and the legs are those that have left. */
export interface NetPayment extends FinishedPayment {
  /** `returnedMsat` has the fees of those parts in it. */
  readonly shortfall?: { readonly askedMsat: Msat; readonly returnedMsat: Msat };
}

/** Without legs, the row does not say how much of what came back was fee. */
async function netOfRefilled(history: HistoryReader, sent: FinishedPayment): Promise<NetPayment> {
  const returns: HistoryRow[] = [];
  for (let row; (row = await history.find(refilledReturnAlias(sent.id, returns.length)));)
    returns.push(row);
  if (returns.length === 0) return sent;
  const returnedMsat = sumMsat(returns.map((row) => msat(changeMsatOf(row))));
  const leftMsat = remainderMsat(sumMsat([sent.amountMsat, sent.feeMsat]), returnedMsat);
  const feeMsat = leftMsat > sent.feeMsat ? sent.feeMsat : ZERO_MSAT;
  const amountMsat = remainderMsat(leftMsat, feeMsat);
  return { ...sent, amountMsat, feeMsat, shortfall: { askedMsat: sent.amountMsat, returnedMsat } };
}

/** Whether it is clear without a look at history that no part has come back. */
export function isSurelyWhole({
  direction,
  status,
  legs,
  amountMsat,
  feeMsat,
}: FinishedPayment): boolean {
  if (direction !== "sent" || status !== "committed") return true;
  // A part that carried the whole is the one that was paid.
  return legs?.some((leg) => leg.amountMsat === amountMsat + feeMsat) ?? false;
}

export async function netOfReturns(
  history: HistoryReader,
  payment: FinishedPayment,
): Promise<NetPayment> {
  const { id, amountMsat: askedMsat } = payment;
  if (isSurelyWhole(payment)) return payment;
  if (!payment.legs) return netOfRefilled(history, payment);
  const wholeMsat = sumMsat([askedMsat, payment.feeMsat]);

  // A row of format version 1 may lack legs that were paid, so only a row of a return counts.
  const keys = [...payment.legs.map((leg) => returnedKey(id, leg)), returnedKey(id)];
  const returns = await Promise.all(keys.map((key) => history.find(key)));
  if (returns.every((row) => !row)) return payment;
  const legs = payment.legs.filter((_, position) => !returns[position]);
  const leftMsat = sumMsat(legs.map((leg) => leg.amountMsat));
  const feeMsat = sumMsat(legs.map((leg) => leg.feeMsat));
  return {
    ...payment,
    amountMsat: remainderMsat(leftMsat, feeMsat),
    feeMsat,
    legs,
    parts: legs.length,
    link: legs[0]?.link,
    shortfall: { askedMsat, returnedMsat: remainderMsat(wholeMsat, leftMsat) },
  };
}
