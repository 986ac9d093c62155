// Invoices are numbered as they are made, and again as they are paid, so that a program can page
// through them and resume where it stopped. A keysend gets both numbers as it is paid. The
// payments that we send by onions are numbered in the same way.
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { InvoiceCounts } from "../../records/schemas/payment.js";
import { SELF } from "../../records/schemas/tables.js";

export const invoiceCountsOf = ({ invoiceCounts }: StateView): InvoiceCounts =>
  invoiceCounts.get(SELF) ?? { earlierRows: 0, added: 0, settled: 0, sent: 0 };

export function nextIndex({ state }: Step, order: "added" | "settled" | "sent"): number {
  const counts = invoiceCountsOf(state);
  return state.invoiceCounts.put(SELF, { ...counts, [order]: counts[order] + 1 })[order];
}

/** At a start. `least` is what history shows, which an old state or an upgraded one lacks. */
export function resumeNumbering(step: Step, least: InvoiceCounts): void {
  const { invoiceCounts, requests, payments } = step.state;
  const stored = invoiceCounts.get(SELF);
  const added = Math.max(stored?.added ?? 0, least.added);
  const settled = Math.max(stored?.settled ?? 0, least.settled);
  const sent = Math.max(stored?.sent ?? 0, least.sent);
  if (added !== stored?.added || settled !== stored.settled || sent !== stored.sent)
    invoiceCounts.put(SELF, { ...(stored ?? least), added, settled, sent });
  for (const { id, method, hash, sentIndex } of payments.all()) {
    if (method !== "request" && hash && sentIndex === undefined)
      payments.update(id, { sentIndex: nextIndex(step, "sent") });
  }
  for (const { id, invoice, addIndex } of requests.all()) {
    if (invoice && addIndex === undefined)
      requests.update(id, { addIndex: nextIndex(step, "added") });
  }
}
