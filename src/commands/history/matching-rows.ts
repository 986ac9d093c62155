// Reads history a stretch at a time, together with the day's running sums, which are not in it yet.
import { setImmediate } from "node:timers/promises";
import { forwardSumRow } from "../../core/api/queries/payments.js";
import type { HistoryRow } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { latestRows, rowsOf, timeOf } from "../../node/history/history-stretches.js";
import type { Stretch, Topic } from "../../node/ports/store.js";
import { hasEntry } from "../views/history-entries.js";

/** A node can write any number of these between two entries. */
const NEVER_SHOWN: readonly Topic[] = ["revoked", "request", "hold", "deletion"];

/**
 * Oldest first. History may have one of them too, if the day ends meanwhile or the state is old. Its
 * row then has the whole sum, and the caller must pass over that row when it comes to it.
 */
async function runningSums(node: AmikoNode): Promise<HistoryRow[]> {
  const rows = await node.read(({ state }) => state.forwardSums.all().map(forwardSumRow));
  const whole = await Promise.all(
    rows.map(async (row) => (await node.history.find(row.key)) ?? row),
  );
  return whole.sort((a, b) => timeOf(a) - timeOf(b));
}

/** Takes from `sums` those that are older than one of the rows, and puts each in its place. */
function withSums(rows: readonly HistoryRow[], sums: HistoryRow[]): HistoryRow[] {
  const merged: HistoryRow[] = [];
  for (const row of rows) {
    while (sums[0] && timeOf(sums[0]) < timeOf(row)) merged.push(...sums.splice(0, 1));
    merged.push(row);
  }
  return merged;
}

/** It costs the same however long history is. */
export async function latestEntryRows(node: AmikoNode, count: number): Promise<HistoryRow[]> {
  const sums = await runningSums(node);
  const keys = new Set(sums.map(({ key }) => key));
  const isWanted = (row: HistoryRow): boolean => hasEntry(row) && !keys.has(row.key);
  const rows = withSums(await latestRows(node.history, count, isWanted, NEVER_SHOWN), sums);
  return [...rows, ...sums].slice(-count);
}

/** Payments go on between two stretches. A database reads the next while we work on this one. */
async function* rowsByStretch(
  node: AmikoNode,
  stretches: readonly Stretch[],
): AsyncGenerator<HistoryRow[]> {
  let ahead: Promise<HistoryRow[]> | undefined;
  for (const [position, stretch] of stretches.entries()) {
    const rows = await (ahead ?? rowsOf(node.history, stretch));
    const next = stretches[position + 1];
    ahead = next && rowsOf(node.history, next);
    // The caller may stop before it comes to that one.
    ahead?.catch(() => undefined);
    yield rows;
    if (next) await setImmediate();
  }
}

export interface Search {
  mayMatchIn(stretch: Stretch): boolean;
  matches(row: HistoryRow): boolean;
}

async function prepare(
  node: AmikoNode,
  search: Search,
): Promise<{ sums: HistoryRow[]; stretches: Stretch[]; isWanted: (row: HistoryRow) => boolean }> {
  const running = await runningSums(node);
  const keys = new Set(running.map(({ key }) => key));
  return {
    sums: running.filter((row) => search.matches(row)),
    stretches: (await node.history.outline()).filter((each) => search.mayMatchIn(each)),
    isWanted: (row) => search.matches(row) && !(row.kind === "forward-sum" && keys.has(row.key)),
  };
}

/** Oldest first, a few hundred at a time. */
export async function* matchingRows(node: AmikoNode, search: Search): AsyncGenerator<HistoryRow[]> {
  const { sums, stretches, isWanted } = await prepare(node, search);
  for await (const rows of rowsByStretch(node, stretches))
    yield withSums(rows.filter(isWanted), sums);
  yield sums;
}

/** `onMatches` gets every match, in no order. Without it, reading ends once there are enough. */
export async function latestMatchingRows(
  node: AmikoNode,
  search: Search,
  count: number,
  onMatches?: (rows: readonly HistoryRow[]) => Promise<void>,
): Promise<HistoryRow[]> {
  const { sums, stretches, isWanted } = await prepare(node, search);
  await onMatches?.(sums);
  const latest: HistoryRow[] = [];
  for await (const rows of rowsByStretch(node, stretches.reverse())) {
    const found = rows.filter(isWanted);
    if (latest.length < count) latest.unshift(...found);
    if (onMatches) await onMatches(found);
    else if (latest.length >= count) break;
  }
  return [...withSums(latest, sums), ...sums].slice(-count);
}

/** The first answer that any row gives, from the newest back. */
export async function findLatest<T>(
  node: AmikoNode,
  ask: (row: HistoryRow) => T | undefined,
): Promise<T | undefined> {
  const stretches = (await node.history.outline()).filter(({ topics }) =>
    Object.keys(topics).some((topic) => !NEVER_SHOWN.includes(topic as Topic)),
  );
  for await (const rows of rowsByStretch(node, stretches.reverse())) {
    const answer = rows.map(ask).findLast((each) => each !== undefined);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
