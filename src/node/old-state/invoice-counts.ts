// How far the numbering of invoices has come at least, by what history shows.
import type { State } from "../../core/kernel/state.js";
import { indicesOf } from "../../core/records/history/row.js";
import type { InvoiceCounts } from "../../core/records/schemas/payment.js";
import { SELF } from "../../core/records/schemas/tables.js";
import { ROWS_PER_APPEND_MAX, type History } from "../ports/store.js";

/**
 * Without stored counts it reads all of history, once. The invoices that it finds unnumbered go by
 * their rows' places, so the new numbers begin above those.
 */
export async function leastInvoiceCounts(
  state: State,
  history: History,
  mayBeOld: boolean,
): Promise<InvoiceCounts> {
  const stored = state.invoiceCounts.get(SELF);
  if (stored && !mayBeOld) return stored;
  const { historyEnd = 0 } = (stored && state.progress.get(SELF)) ?? {};
  let position = historyEnd <= (await history.end()) ? historyEnd : 0;
  let { added = 0, settled = 0, sent = 0 } = stored ?? {};
  let rowsBeforeNumbering = 0;
  for (;;) {
    const page = await history.from(position, ROWS_PER_APPEND_MAX);
    if (page.length === 0) break;
    position = page.at(-1)!.next;
    for (const { row } of page) {
      const { addIndex = 0, settleIndex = 0, sentIndex = 0 } = indicesOf(row);
      added = Math.max(added, addIndex);
      settled = Math.max(settled, settleIndex);
      sent = Math.max(sent, sentIndex);
      if (added + sent === 0) rowsBeforeNumbering++;
    }
  }
  const earlierRows =
    stored?.earlierRows ?? rowsBeforeNumbering + (added + sent ? 0 : state.outbox.size);
  return {
    earlierRows,
    added: Math.max(added, earlierRows),
    settled: Math.max(settled, earlierRows),
    sent: Math.max(sent, earlierRows),
  };
}
