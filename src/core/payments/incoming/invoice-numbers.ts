// Invoices are numbered as they are made, and again as they are paid, so that a program can page
// through them and resume where it stopped. A keysend gets both numbers as it is paid.
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { InvoiceCounts } from "../../records/schemas/payment.js";
import { SELF } from "../../records/schemas/tables.js";

export const invoiceCountsOf = ({ invoiceCounts }: StateView): InvoiceCounts =>
  invoiceCounts.get(SELF) ?? { earlierRows: 0, added: 0, settled: 0 };

export function nextIndex({ state }: Step, order: "added" | "settled"): number {
  const counts = invoiceCountsOf(state);
  return state.invoiceCounts.put(SELF, { ...counts, [order]: counts[order] + 1 })[order];
}

/** At a start. `least` is what history shows, which an old state or an upgraded one lacks. */
export function resumeNumbering(step: Step, least: InvoiceCounts): void {
  const { invoiceCounts, requests } = step.state;
  const stored = invoiceCounts.get(SELF);
  const added = Math.max(stored?.added ?? 0, least.added);
  const settled = Math.max(stored?.settled ?? 0, least.settled);
  if (added !== stored?.added || settled !== stored.settled)
    invoiceCounts.put(SELF, { ...(stored ?? least), added, settled });
  for (const { id, invoice, addIndex } of requests.all()) {
    if (invoice && addIndex === undefined)
      requests.update(id, { addIndex: nextIndex(step, "added") });
  }
}
