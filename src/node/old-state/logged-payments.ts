// A payment that only payments.log still shows, as a row of history.
import type { StateView } from "../../core/kernel/state.js";
import {
  externalAlias,
  hashAlias,
  paidInvoiceAlias,
  paymentKey,
  requestKey,
  type LoggedPayment,
} from "../../core/records/history/row.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";

/** The log names no request. An invoice's id is its hash, and a URL's is known only by the state. */
function requestIdOf({ requests }: StateView, { hash, externalId, id }: LoggedPayment): string {
  const request =
    externalId === undefined
      ? undefined
      : requests.all().find((each) => each.externalId === externalId);
  return request?.id ?? hash ?? id;
}

/** It has every alias by which a repeat of the payment would look for it. */
export function rowFromLog(state: StateView, logged: LoggedPayment): HistoryRow {
  const { id, direction, status, hash, externalId, timeMs } = logged;
  const isSent = direction === "sent";
  const requestId = isSent ? (hash ?? id) : requestIdOf(state, logged);
  const aliases = hash ? [hashAlias(direction, hash)] : [];
  // A cancelled try must not come to hide the later one that was committed.
  if (status === "committed") {
    if (externalId !== undefined) aliases.push(externalAlias(direction, externalId));
    aliases.push(isSent ? paidInvoiceAlias(requestId) : requestKey(requestId));
  }
  const data = { ...logged, requestId, startedAtMs: timeMs, isFromLog: true };
  return { key: paymentKey(id), kind: "payment", data, aliases };
}
