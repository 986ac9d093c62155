// A part that comes back has a row of its own in payments.log: committed and positive, so that the
// committed rows add up to what has left. Without a hash, a token or an external id, it cannot pass
// for the payment of a request. Its id is its key in history.
import type { Hex } from "../../base/bytes.js";
import { msat, ZERO_MSAT } from "../../bitcoin/amount.js";
import {
  parseReturnedKey,
  refilledReturnAlias,
  type LoggedPayment,
} from "../../core/records/history/row.js";
import type {
  Adjustment,
  FinishedPayment,
  HistoryRow,
} from "../../core/records/schemas/history.js";

/** What payments.log gets for these rows. */
export function logEntriesOf(rows: readonly HistoryRow[]): FinishedPayment[] {
  return rows.flatMap((row): FinishedPayment[] => {
    if (row.kind === "payment") return [row.data];
    if (row.kind !== "adjustment" || row.data.reason !== "part-returned") return [];
    const { timeMs, changeMsat, link, paymentId = "" } = row.data;
    return [
      {
        id: row.key,
        requestId: "",
        startedAtMs: timeMs,
        timeMs,
        direction: "received",
        status: "committed",
        amountMsat: msat(changeMsat),
        feeMsat: ZERO_MSAT,
        receipt: `Part of payment ${paymentId} came back`,
        link,
      },
    ];
  });
}

/** The rows of history that the log's entries stand for. `paymentRowOf` makes those of payments. */
export function rowsFromLog(
  entries: readonly LoggedPayment[],
  paymentRowOf: (payment: LoggedPayment) => HistoryRow,
): HistoryRow[] {
  const counts = new Map<Hex, number>();
  return entries.map((entry) => {
    const { id: key, timeMs, amountMsat: changeMsat, link } = entry;
    const part = parseReturnedKey(key);
    if (!part) return paymentRowOf(entry);
    const position = counts.get(part.paymentId) ?? 0;
    counts.set(part.paymentId, position + 1);
    const reason = "part-returned";
    const data: Adjustment = { timeMs, reason, changeMsat, link, ...part, isFromLog: true };
    const aliases = [refilledReturnAlias(part.paymentId, position)];
    return { key, kind: "adjustment", data, aliases };
  });
}
