// History can be newer than the state: it was not replaced with it, or got payments back from
// payments.log. What those rows say has moved must not be counted again when a peer shows it.
import type { Channel } from "../channels/channel.js";
import { isAdjustmentRow, isForwardRow, isPaymentRow, type HistoryRow } from "../history-row.js";
import type { State } from "../state.js";
import { changeMsatOf } from "../wealth.js";

/** By `placeOf`: how much more a channel is worth by history than by the state. */
export type MovesAhead = ReadonlyMap<string, bigint>;

/** Not every row names its channel. */
const placeOf = ({ channelId, link }: { channelId?: string; link?: string }): string =>
  channelId ? `channel:${channelId}` : `link:${link}`;

/** What the row did to channels. Fees and closes are known again by their keys. */
export function movesOf(row: HistoryRow): [place: string, changeMsat: bigint][] {
  if (isForwardRow(row)) {
    const { fromChannelId, toChannelId, amountMsat, feeMsat } = row.data;
    return [
      [placeOf({ channelId: fromChannelId }), amountMsat + feeMsat],
      [placeOf({ channelId: toChannelId }), -BigInt(amountMsat)],
    ];
  }
  if (isAdjustmentRow(row)) {
    const { reason, channelId, changeMsat } = row.data;
    // A payment's legs leave out the parts that were back before it committed.
    const isInLegs = reason === "part-returned" && !channelId;
    return isInLegs || reason === "close-changed" ? [] : [[placeOf(row.data), changeMsat]];
  }
  if (!isPaymentRow(row) || row.data.status !== "committed") return [];
  const { legs, direction } = row.data;
  const sign = direction === "sent" ? -1n : 1n;
  return (
    legs?.map((leg) => [placeOf(leg), sign * leg.amountMsat]) ?? [
      [placeOf(row.data), changeMsatOf(row)],
    ]
  );
}

export function noteMovesAhead({ recordedAhead }: State, moves: MovesAhead): void {
  for (const [place, changeMsat] of moves) {
    const earlierMsat = recordedAhead.get(place)?.changeMsat ?? 0n;
    recordedAhead.put(place, { changeMsat: earlierMsat + changeMsat });
  }
}

/** What history has of a lost time on this channel. It is given once, and a loss only up to a limit. */
export function takeMovesAhead(state: State, { id, link }: Channel, lossMaxMsat?: bigint): bigint {
  const { recordedAhead } = state;
  let totalMsat = 0n;
  for (const place of [placeOf({ channelId: id }), placeOf({ link })]) {
    const changeMsat = recordedAhead.get(place)?.changeMsat;
    if (changeMsat === undefined) continue;
    totalMsat += changeMsat;
    recordedAhead.delete(place);
  }
  if (lossMaxMsat === undefined || totalMsat >= -lossMaxMsat) return totalMsat;
  recordedAhead.put(placeOf({ link }), { changeMsat: totalMsat + lossMaxMsat });
  return -lossMaxMsat;
}

/** The channel goes on from our state, so what history has beyond that is about to happen again. */
export function dropMovesAhead({ recordedAhead }: State, channelId: string): void {
  if (recordedAhead.get(placeOf({ channelId }))) recordedAhead.delete(placeOf({ channelId }));
}
