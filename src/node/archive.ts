import { isPaymentRow, type HistoryRow } from "../core/history-row.js";
import type { Table } from "../core/table.js";
import { ROWS_PER_APPEND_MAX, type History, type PaymentLog } from "./ports/store.js";

/**
 * Empties the outbox into payments.log and history. A row is stored in the outbox first and is
 * removed from it last, so a crash at any point loses none. History has the last word on whether a
 * row is done, so a crash repeats none.
 */
export class Archive {
  private archivedKeys: string[] = [];

  constructor(
    private readonly history: History,
    private readonly paymentLog: PaymentLog,
  ) {}

  /** Resolves with those that were new. */
  async write(rows: readonly HistoryRow[]): Promise<HistoryRow[]> {
    const fresh: HistoryRow[] = [];
    for (const row of rows) if (!(await this.isInHistory(row))) fresh.push(row);

    for (let start = 0; start < fresh.length; start += ROWS_PER_APPEND_MAX) {
      const some = fresh.slice(start, start + ROWS_PER_APPEND_MAX);
      const payments = some.filter(isPaymentRow).map((row) => row.data);
      if (payments.length > 0) await this.paymentLog.append(payments);
      await this.history.append(some);
    }
    this.archivedKeys = rows.map((row) => row.key);
    return fresh;
  }

  private async isInHistory(row: HistoryRow): Promise<boolean> {
    if (await this.history.find(row.key)) return true;
    const other = row.otherKey && (await this.history.find(row.otherKey));
    return !!other && isPaymentRow(other) && isPaymentRow(row) && other.data.id === row.data.id;
  }

  /** The deletes go with the next batch, so that they cost no sync of their own. */
  forgetArchived(outbox: Table<HistoryRow>): void {
    for (const key of this.archivedKeys.splice(0)) outbox.delete(key);
  }
}
