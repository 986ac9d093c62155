// Compares the stored state with history, payments.log and the marks, to tell whether the state or
// history has been replaced by an older copy. It only reads.
import type { State } from "../../core/kernel/state.js";
import {
  parseReturnedKey,
  paymentKey,
  type LoggedPayment,
} from "../../core/records/history/row.js";
import type { OldStateSign } from "../../core/records/memory/run.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { Progress } from "../../core/records/schemas/node.js";
import { SELF } from "../../core/records/schemas/tables.js";
import type { Findings, LaterRows } from "../../core/recovery/findings.js";
import { logEntriesOf } from "../history/logged-returns.js";
import type { Ports } from "../ports/ports.js";
import { ROWS_PER_APPEND_MAX, type History } from "../ports/store.js";

type Evidence = Pick<Ports, "history" | "paymentLog" | "marks">;

export interface Inspection extends Omit<
  Findings,
  "refilledRows" | "invoiceCounts" | keyof LaterRows
> {
  /** Payments that are in payments.log, but in neither history nor the outbox. Oldest first. */
  readonly forgotten: readonly LoggedPayment[];
}

export const timeOfRow = ({ data }: HistoryRow): number | undefined =>
  (data as { timeMs?: number }).timeMs;

export const isFromLog = (row: HistoryRow): boolean =>
  (row.kind === "payment" || row.kind === "adjustment") && row.data.isFromLog === true;

export async function inspect(state: State, evidence: Evidence): Promise<Inspection> {
  const { history, marks } = evidence;
  const progress = state.progress.get(SELF);
  const isRestored = state.nodeRecord.get(SELF)?.isRestored === true;
  const hasState = progress !== undefined || state.nodeRecord.size > 0;
  const savedAtMs = progress?.timeMs ?? (hasState ? await lastRowTime(history) : undefined);
  const isVouchedFor = progress !== undefined && marks.vouchFor(progress.run);
  const isMarkAhead = marks.reached.batches > (progress?.batches ?? 0);

  const { hasLostRows, isAhead } = await compareHistory(state, progress, history);
  const forgotten = await forgottenPayments(state, evidence, {
    isThorough: hasLostRows || isRestored || isMarkAhead || (!!progress && !isVouchedFor),
    // A backup leaves out damaged rows, which may be of any age.
    mayHaveHoles: hasLostRows || isRestored,
  });

  const signs: [boolean, OldStateSign][] = [
    [marks.reached.endings > (progress?.endings ?? 0), "endings-ahead"],
    [isAhead, "history-ahead"],
    [forgotten.some(({ timeMs }) => timeMs > (savedAtMs ?? 0)), "log-ahead"],
    [isRestored, "restored"],
    [hasState && isMarkAhead, "mark-ahead"],
    [hasState && !progress, "upgraded"],
    [hasState && !isVouchedFor, "moved"],
  ];
  // A history that was only cut short is whole up to its last row.
  const isOnlyCut = hasLostRows && history.firstHoleAt === undefined;
  const fromMs = isOnlyCut ? await lastRowTime(history) : undefined;
  return {
    sign: signs.find(([isSeen]) => isSeen)?.[1],
    savedAtMs,
    historyLoss: hasLostRows ? { fromMs } : undefined,
    forgotten,
  };
}

async function compareHistory(
  state: State,
  progress: Progress | undefined,
  history: History,
): Promise<{ hasLostRows: boolean; isAhead: boolean }> {
  if (!progress) return { hasLostRows: history.firstHoleAt !== undefined, isAhead: false };
  // Holes after `progress.historyEnd` are no loss: a power cut can leave them, and the outbox still
  // has those rows.
  const wholeUpTo = history.firstHoleAt ?? (await history.end());
  const later = await history.from(progress.historyEnd, state.outbox.size + ROWS_PER_APPEND_MAX);
  const unexpected = later.map(({ row }) => row).filter(({ key }) => !state.outbox.get(key));
  const isNewer = (row: HistoryRow): boolean =>
    row.kind === "revoked" ? isRevokedSince(state, row) : (timeOfRow(row) ?? 0) > progress.timeMs;
  // Rows copied from payments.log show that an earlier start found history damaged, and was killed
  // during the repair.
  const isRefill = (row: HistoryRow): boolean => isFromLog(row) && !isNewer(row);
  return {
    hasLostRows: wholeUpTo < progress.historyEnd || unexpected.some(isRefill),
    isAhead: unexpected.some(isNewer),
  };
}

/** A row about a revoked commitment has no time, so compare the commitment number in its key. */
function isRevokedSince({ lightningChannels }: State, { key }: HistoryRow): boolean {
  const [, channelId = "", number] = key.split(":");
  return Number(number) >= (lightningChannels.get(channelId)?.remoteCommit.number ?? Infinity);
}

async function forgottenPayments(
  { outbox }: State,
  { history, paymentLog }: Evidence,
  { isThorough, mayHaveHoles }: { isThorough: boolean; mayHaveHoles: boolean },
): Promise<LoggedPayment[]> {
  const seen = new Set(logEntriesOf(outbox.all()).map(({ id }) => id));
  const forgotten: LoggedPayment[] = [];
  for (const logged of paymentLog.ownRows(isThorough)) {
    if (seen.has(logged.id)) continue;
    const key = parseReturnedKey(logged.id) ? logged.id : paymentKey(logged.id);
    // A row that is damaged is as good as lost.
    const row = await history.find(key).catch(() => undefined);
    if (row && !mayHaveHoles) break;
    if (row) continue;
    seen.add(logged.id);
    forgotten.push(logged.read());
  }
  return forgotten.reverse();
}

async function lastRowTime(history: History): Promise<number | undefined> {
  const [row] = await history.recent(1, (each) => timeOfRow(each) !== undefined);
  return row && timeOfRow(row);
}
