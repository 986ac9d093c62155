// Reads what history knows beyond a state that may be old.
import type { State } from "../../core/kernel/state.js";
import { closedChannelKey, paymentKey } from "../../core/records/history/row.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import { SELF } from "../../core/records/schemas/tables.js";
import type { LaterRows } from "../../core/recovery/findings.js";
import { ROWS_PER_APPEND_MAX, type History } from "../ports/store.js";
import { isFromLog, timeOfRow } from "./inspection.js";
import { changesToCatchUp } from "./listed-ahead.js";

/** Only the latest payments can still have HTLCs that need a preimage. */
const PREIMAGES_MAX = 1_000;

export const NO_LATER_ROWS: LaterRows = {
  listedAheadMsat: 0n,
  endedPaymentIds: [],
  revealedSince: [],
};

async function* rowsNewerThan(state: State, history: History): AsyncGenerator<HistoryRow> {
  const progress = state.progress.get(SELF);
  // A state of format 1 says neither when it was saved, nor where history ended.
  if (!progress && state.nodeRecord.size > 0) return;
  const { historyEnd = 0, timeMs = -Infinity } = progress ?? {};
  const pendingKeys = new Set(state.payments.all().map(({ id }) => paymentKey(id)));
  // If history is shorter than the state remembers, it has lost rows and been refilled. The stored
  // position then means nothing, so read it all.
  const isWhole = historyEnd <= (await history.end());
  let position = isWhole ? historyEnd : 0;
  // The date cannot tell for a row from the very millisecond of the state's last batch, but its
  // place can: what the state knows is before that position, or in its outbox.
  const isLater = (row: HistoryRow): boolean => {
    const rowMs = timeOfRow(row) ?? 0;
    if (rowMs === timeMs && isWhole && !isFromLog(row)) return true;
    return rowMs > timeMs || pendingKeys.has(row.key);
  };
  for (;;) {
    const page = await history.from(position, ROWS_PER_APPEND_MAX);
    if (page.length === 0) return;
    position = page.at(-1)!.next;
    for (const { row } of page) if (isLater(row) && !state.outbox.get(row.key)) yield row;
  }
}

/** A state that has recorded a close itself will record once more how the chain has changed it since. */
function closeChangeToComeAgain(state: State, { kind, data }: HistoryRow): bigint {
  if (kind !== "adjustment" || data.reason !== "close-changed" || !data.channelId) return 0n;
  const isRecorded = state.lightningChannels.get(data.channelId)?.recordedCloseMsat !== undefined;
  return isRecorded ? data.changeMsat : 0n;
}

export async function readLaterRows(state: State, history: History): Promise<LaterRows> {
  const changeByChannel = new Map<string | undefined, bigint>();
  const revealedSince: LaterRows["revealedSince"][number][] = [];
  let listedAheadMsat = 0n;
  for await (const row of rowsNewerThan(state, history)) {
    const closeChangeMsat = closeChangeToComeAgain(state, row);
    listedAheadMsat += closeChangeMsat;
    if (closeChangeMsat !== 0n) continue;
    for (const { channelId, changeMsat } of changesToCatchUp(row))
      changeByChannel.set(channelId, (changeByChannel.get(channelId) ?? 0n) + changeMsat);
    if (row.kind !== "payment" || row.data.direction === "sent") continue;
    const { hash, preimage, amountMsat } = row.data;
    if (hash && preimage && revealedSince.push({ hash, preimage, amountMsat }) > PREIMAGES_MAX)
      revealedSince.shift();
  }

  for (const [channelId, changeMsat] of changeByChannel) {
    // The row of a close is written once, so a channel that has one catches up with nothing.
    const isClosed = channelId && (await history.find(closedChannelKey(channelId)));
    if (!isClosed || state.iouChannels.get(channelId)) listedAheadMsat += changeMsat;
  }
  const endedPaymentIds: string[] = [];
  for (const { id } of state.payments.all())
    if (await history.find(paymentKey(id))) endedPaymentIds.push(id);
  return { listedAheadMsat, endedPaymentIds, revealedSince };
}
