// Summarises runs of history's rows ("stretches"), so that a listing can skip those that have
// nothing for it.
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { HistoryReader, Stretch, Tally, Topic } from "../ports/store.js";

/**
 * A listing first reads this many rows for each entry that it wants. That is mostly enough, and
 * spares it history's outline.
 */
const ROWS_PER_ENTRY_AT_FIRST = 16;

export function topicOf(row: HistoryRow): Topic {
  return row.kind === "payment" && row.data.status === "committed" ? row.data.direction : row.kind;
}

/** A row without a time is in no period. */
export const timeOf = ({ data }: HistoryRow): number => (data as { timeMs?: number }).timeMs ?? -1;

export const emptyStretchAt = (start: number): Stretch => ({
  start,
  next: start,
  rows: 0,
  topics: {},
});

export function extendStretch(stretch: Stretch, row: HistoryRow, next: number): Stretch {
  const [topic, timeMs] = [topicOf(row), timeOf(row)];
  const { rows = 0, earliestMs = timeMs, latestMs = timeMs } = stretch.topics[topic] ?? {};
  const tally: Tally = {
    rows: rows + 1,
    earliestMs: Math.min(earliestMs, timeMs),
    latestMs: Math.max(latestMs, timeMs),
  };
  const topics = { ...stretch.topics, [topic]: tally };
  return { start: stretch.start, next, rows: stretch.rows + 1, topics };
}

export async function rowsOf(history: HistoryReader, stretch: Stretch): Promise<HistoryRow[]> {
  const found = await history.from(stretch.start, stretch.rows);
  return found.filter(({ next }) => next <= stretch.next).map(({ row }) => row);
}

/** As `recent`, but without reading through rows whose topics are never wanted. */
export async function latestRows(
  history: HistoryReader,
  count: number,
  isWanted: (row: HistoryRow) => boolean,
  unwantedTopics: readonly Topic[],
): Promise<HistoryRow[]> {
  let rowsLeft = count * ROWS_PER_ENTRY_AT_FIRST;
  // Once the rows to look at are used up, any row ends the search.
  const newest = await history.recent(count, (row) => --rowsLeft < 0 || isWanted(row));
  if (rowsLeft >= 0) return newest;

  const found: HistoryRow[] = [];
  for (const stretch of (await history.outline()).reverse()) {
    if (found.length >= count) break;
    const topics = Object.keys(stretch.topics) as Topic[];
    if (topics.every((topic) => unwantedTopics.includes(topic))) continue;
    found.unshift(...(await rowsOf(history, stretch)).filter(isWanted));
  }
  return found.slice(-count);
}
