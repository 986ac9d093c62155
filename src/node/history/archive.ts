import type { Table } from "../../core/kernel/table.js";
import { keysOfRow } from "../../core/records/history/row.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { Cancel, Clock } from "../ports/clock.js";
import {
  ROWS_PER_APPEND_MAX,
  type History,
  type HistoryReader,
  type PaymentLog,
  type Stretch,
} from "../ports/store.js";
import { logEntriesOf } from "./logged-returns.js";

interface Listener {
  /** The row with the links' present names, which payments.log is to have. */
  asShown(row: HistoryRow): HistoryRow;
  /** These rows have just been added to history. */
  onArchived(rows: readonly HistoryRow[]): void;
  onFailure(error: unknown): void;
}

/**
 * Empties the outbox into payments.log and history. A row is stored in the outbox first and is
 * removed from it last, so a crash at any point loses none. History has the last word on whether a
 * row is done, so a crash repeats none.
 *
 * Since the outbox holds a row safely, no payment waits for these two syncs. Readers do not notice:
 * this is the history that they see, with the rows that are still on their way.
 */
export class Archive implements HistoryReader {
  /** The outbox keys that `take` has seen, and those among them whose rows are now in history. */
  private readonly taken = new Set<string>();
  private readonly archivedKeys: string[] = [];
  /** In payments.log, and not yet in history. Oldest first. */
  private readonly waiting: HistoryRow[] = [];
  private readonly waitingByKey = new Map<string, HistoryRow>();
  private appending?: Promise<void>;
  private cancelPause?: Cancel;
  private failure?: { error: unknown };
  /** Every row that `forgetArchived` has taken out of the outbox is before this position. */
  historyEnd = 0;

  constructor(
    private readonly history: History,
    private readonly paymentLog: PaymentLog,
    private readonly clock: Pick<Clock, "afterSyncPause">,
    private readonly listener: Listener,
  ) {}

  async open(): Promise<void> {
    this.historyEnd = await this.history.end();
  }

  hasNewRows(outbox: Table<HistoryRow>): boolean {
    return outbox.size > this.taken.size;
  }

  /**
   * A row takes the place of a record, as when a payment ends. Until it is taken, a reader would find
   * neither, and might pay again. A revoked commitment is looked up only by effects that wait.
   */
  hasUrgentRows(outbox: Table<HistoryRow>): boolean {
    return (
      this.hasNewRows(outbox) &&
      outbox.all().some(({ kind, key }) => kind !== "revoked" && !this.taken.has(key))
    );
  }

  /**
   * Starts archiving the outbox's new rows, which must be stored already. Resolves once they show
   * in payments.log and to readers.
   */
  async take(outbox: Table<HistoryRow>): Promise<void> {
    const rows = outbox.all().filter(({ key }) => !this.taken.has(key));
    for (const { key } of rows) this.taken.add(key);
    const areKnown = await Promise.all(rows.map((row) => this.isInHistory(row)));
    const fresh = rows.filter((row, position) => {
      if (areKnown[position]) this.archivedKeys.push(row.key);
      return !areKnown[position];
    });

    for (let start = 0; start < fresh.length; start += ROWS_PER_APPEND_MAX) {
      const some = fresh.slice(start, start + ROWS_PER_APPEND_MAX);
      // After a crash these rows are appended again, and the log checks only its last rows for
      // repeats. So no more than that many may wait for history.
      if (this.failure || this.waiting.length + some.length > ROWS_PER_APPEND_MAX)
        await this.drained();
      const payments = logEntriesOf(some.map((row) => this.listener.asShown(row)));
      if (payments.length > 0) await this.paymentLog.append(payments);
      this.waiting.push(...some);
      for (const row of some) for (const key of keysOfRow(row)) this.waitingByKey.set(key, row);
      this.drain();
    }
  }

  /** Resolves once all that has been taken is in history. */
  async drained(): Promise<void> {
    const newest = this.waiting.at(-1);
    while (newest && this.waiting.includes(newest) && !this.failure) {
      this.endPause();
      await this.appending;
    }
    if (this.failure) throw this.failure.error;
  }

  /** Leaves no timer behind. Its failure has been reported. */
  async close(): Promise<void> {
    await this.drained().catch(() => undefined);
    this.endPause();
  }

  /**
   * Deletes archived rows from the outbox. It is called in a batch that has other changes, so that
   * the deletes cost no sync of their own.
   */
  forgetArchived(outbox: Table<HistoryRow>): void {
    for (const key of this.archivedKeys.splice(0)) {
      outbox.delete(key);
      this.taken.delete(key);
    }
  }

  find(key: string): Promise<HistoryRow | undefined> {
    const row = this.waitingByKey.get(key);
    return row ? Promise.resolve(row) : this.history.find(key);
  }

  async recent(count: number, isWanted?: (row: HistoryRow) => boolean): Promise<HistoryRow[]> {
    await this.drained();
    return this.history.recent(count, isWanted);
  }

  async end(): Promise<number> {
    await this.drained();
    return this.history.end();
  }

  async from(position: number, count: number): Promise<{ row: HistoryRow; next: number }[]> {
    await this.drained();
    return this.history.from(position, count);
  }

  async outline(): Promise<Stretch[]> {
    await this.drained();
    return this.history.outline();
  }

  private async isInHistory(row: HistoryRow): Promise<boolean> {
    const [same, other] = await Promise.all([
      this.find(row.key),
      row.otherKey && this.find(row.otherKey),
    ]);
    if (same) return true;
    return (
      !!other && other.kind === "payment" && row.kind === "payment" && other.data.id === row.data.id
    );
  }

  private endPause(): void {
    this.cancelPause?.();
    this.cancelPause = undefined;
    this.drain();
  }

  /** One append at a time, and a pause after each, so that the rows of a burst share their syncs. */
  private drain(): void {
    if (this.appending || this.cancelPause || this.failure || this.waiting.length === 0) return;
    this.appending = this.append([...this.waiting]).then(
      () => {
        this.appending = undefined;
        this.cancelPause = this.clock.afterSyncPause(() => this.endPause());
      },
      (error: unknown) => {
        this.failure = { error };
        this.listener.onFailure(error);
      },
    );
  }

  private async append(rows: readonly HistoryRow[]): Promise<void> {
    if (logEntriesOf(rows).length > 0) await this.paymentLog.sync();
    await this.history.append(rows);
    this.historyEnd = await this.history.end();
    this.waiting.splice(0, rows.length);
    for (const row of rows) {
      this.archivedKeys.push(row.key);
      for (const key of keysOfRow(row))
        if (this.waitingByKey.get(key) === row) this.waitingByKey.delete(key);
    }
    this.listener.onArchived(rows);
  }
}
