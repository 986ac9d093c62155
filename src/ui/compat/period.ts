// The rows of history in a period.
import { setImmediate } from "node:timers/promises";
import type { HistoryRow } from "../../core/api/types.js";
import { rowsOf, timeOf, topicOf } from "../../node/history/history-stretches.js";
import type { HistoryReader, Tally, Topic } from "../../node/ports/store.js";

/** It includes its start, but not its end. */
export interface Period {
  readonly fromMs: number;
  readonly toMs: number;
}

export const includes = ({ fromMs, toMs }: Period, timeMs: number): boolean =>
  timeMs >= fromMs && timeMs < toMs;

/** Some of these rows may be in the period. */
export const overlaps = ({ fromMs, toMs }: Period, { earliestMs, latestMs }: Tally): boolean =>
  latestMs >= fromMs && earliestMs < toMs;

/** All of them are. */
export const covers = (period: Period, { earliestMs, latestMs }: Tally): boolean =>
  includes(period, earliestMs) && includes(period, latestMs);

/** These topics' rows, in the order in which they were written, less the first few. */
export async function* rowsOfTopics(
  history: HistoryReader,
  topics: readonly Topic[],
  period: Period = { fromMs: 0, toMs: Infinity },
  toSkip = 0,
): AsyncGenerator<HistoryRow> {
  for (const stretch of await history.outline()) {
    const tallies = topics.flatMap((topic) => stretch.topics[topic] ?? []);
    if (!tallies.some((tally) => overlaps(period, tally))) continue;
    const rows = tallies.reduce((sum, tally) => sum + tally.rows, 0);
    if (rows <= toSkip && tallies.every((tally) => covers(period, tally))) {
      toSkip -= rows;
      continue;
    }
    for (const row of await rowsOf(history, stretch)) {
      if (!topics.includes(topicOf(row)) || !includes(period, timeOf(row))) continue;
      if (toSkip > 0) toSkip--;
      else yield row;
    }
    // Payments must not wait for a long page.
    await setImmediate();
  }
}
