// Reads history by time, without holding up payments.
import { setImmediate } from "node:timers/promises";
import type { HistoryRow } from "../../../core/history-row.js";
import type { HistoryReader } from "../../../node/ports/store.js";

const PAGE_ROWS = 256;

/** It includes its start, but not its end. */
export interface Period {
  readonly fromMs: number;
  readonly toMs: number;
}

interface Page {
  readonly next: number;
  readonly earliestMs: number;
  readonly latestMs: number;
}

const timeOf = (row: HistoryRow): number | undefined => (row.data as { timeMs?: number }).timeMs;

export class Timeline {
  /** Full pages that have been read, by position, so that a later search can pass over them. */
  private readonly pages = new Map<number, Page>();

  constructor(private readonly history: HistoryReader) {}

  /** In the order in which they were written. */
  async *rowsIn({ fromMs, toMs }: Period): AsyncGenerator<HistoryRow> {
    const end = await this.history.end();
    for (let position = 0; position < end;) {
      const known = this.pages.get(position);
      if (known && (known.latestMs < fromMs || known.earliestMs >= toMs)) {
        position = known.next;
        continue;
      }
      const found = await this.history.from(position, PAGE_ROWS);
      const next = found.at(-1)?.next ?? end;
      const rows = found.map(({ row }) => row).filter((row) => timeOf(row) !== undefined);
      if (found.length === PAGE_ROWS) {
        const times = rows.map((row) => timeOf(row)!);
        const page = { next, earliestMs: Math.min(...times), latestMs: Math.max(...times) };
        this.pages.set(position, page);
      }
      yield* rows.filter((row) => timeOf(row)! >= fromMs && timeOf(row)! < toMs);
      position = next;
      await setImmediate();
    }
  }
}
