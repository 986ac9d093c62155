import { setImmediate } from "node:timers/promises";
import { indicesOf } from "../../core/api/queries/payments.js";
import type { HistoryRow } from "../../core/api/types.js";
import { rowsOf, timeOf, topicOf } from "../../node/history/history-stretches.js";
import type { HistoryReader, Topic } from "../../node/ports/store.js";

function isNumbered(row: HistoryRow): boolean {
  const { addIndex, sentIndex } = indicesOf(row);
  return (addIndex ?? sentIndex) !== undefined;
}

/** The rows from before invoices and payments were numbered, with their places from `first` to `last`. */
export async function* earlierRows(
  history: HistoryReader,
  topics: readonly Topic[],
  first: number,
  last: number,
  isNewestFirst = false,
): AsyncGenerator<{ row: HistoryRow; place: number }> {
  if (first > last) return;
  let rowsBefore = 0;
  const stretches = (await history.outline()).map((stretch) => {
    rowsBefore += stretch.rows;
    return { stretch, start: rowsBefore - stretch.rows + 1 };
  });
  for (const { stretch, start } of isNewestFirst ? stretches.reverse() : stretches) {
    if (start > last || start + stretch.rows <= first) continue;
    if (!topics.some((topic) => stretch.topics[topic])) continue;
    const rows = (await rowsOf(history, stretch))
      .map((row, offset) => ({ row, place: start + offset }))
      .filter(({ row, place }) => place >= first && place <= last && !isNumbered(row));
    yield* isNewestFirst ? rows.reverse() : rows;
    await setImmediate();
  }
}

/** The place of such a row, or 0 if that is beyond `last`. Only the stretches that span its time are read. */
export async function placeOf(
  history: HistoryReader,
  row: HistoryRow,
  last: number,
): Promise<number> {
  const timeMs = timeOf(row);
  let start = 1;
  for (const stretch of await history.outline()) {
    const tally = stretch.topics[topicOf(row)];
    if (tally && tally.earliestMs <= timeMs && timeMs <= tally.latestMs) {
      const offset = (await rowsOf(history, stretch)).findIndex(({ key }) => key === row.key);
      if (offset >= 0) return start + offset <= last ? start + offset : 0;
      await setImmediate();
    }
    start += stretch.rows;
  }
  return 0;
}
