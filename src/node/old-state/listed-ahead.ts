// History may list payments of which an old state knows nothing. The channels catch up with those,
// and each says by how much in a row of its own, so the payments would count twice.
import type { ChannelId } from "../../bitcoin/ids.js";
import { changeMsatOf } from "../../core/records/history/wealth.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";

export interface ChannelChange {
  /** Absent in a row from payments.log. */
  readonly channelId?: ChannelId;
  readonly changeMsat: bigint;
}

/** What a row did to the node's channels, where catching up would record that again. */
export function changesToCatchUp(row: HistoryRow): ChannelChange[] {
  if (row.kind === "forward") {
    const { fromChannelId, toChannelId, amountMsat, feeMsat } = row.data;
    return [
      { channelId: fromChannelId, changeMsat: amountMsat + feeMsat },
      { channelId: toChannelId, changeMsat: -BigInt(amountMsat) },
    ];
  }
  const changeMsat = changeMsatOf(row);
  if (row.kind === "adjustment") return [{ channelId: row.data.channelId, changeMsat }];
  if (row.kind !== "payment" || changeMsat === 0n) return [];
  const sign = row.data.direction === "sent" ? -1n : 1n;
  const legs = (row.data.legs ?? []).map(({ channelId, amountMsat }) => ({
    channelId,
    changeMsat: sign * amountMsat,
  }));
  const restMsat = legs.reduce((rest, leg) => rest - leg.changeMsat, changeMsat);
  return [...legs, { changeMsat: restMsat }];
}
