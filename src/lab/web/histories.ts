// What the page shows of a node or a channel that was clicked.
import { formatMsat, formatSat, sat, type Msat } from "../../bitcoin/amount.js";
import { describeEntry, type Entry } from "../../commands/views/history-entries.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { LabNode } from "../live/lab-node.js";
import type { Outcome } from "./messages.js";

const ROWS_SHOWN = 20;

/** A node's latest history, with one line that says what its wallet holds. */
export async function nodeHistory(node: LabNode): Promise<Outcome> {
  const entries = await node.call<Entry[]>("history", {
    count: ROWS_SHOWN,
  });
  const rows = entries.map((entry) => ({ time: entry.time, text: describeEntry(entry) }));
  const wallet = formatSat(sat(BigInt(await node.readWallet())));
  return { lines: [wallet], history: rows.reverse() };
}

function channelSentences(name: string, channelId: string, row: HistoryRow): string[] {
  const did = (verb: string, amountMsat: Msat): string[] => [
    `${name} ${verb} ${formatMsat(amountMsat)}.`,
  ];
  if (row.kind === "payment" && row.data.status === "committed") {
    const verb = row.data.direction === "sent" ? "paid" : "received";
    const legs = (row.data.legs ?? []).filter((leg) => leg.channelId === channelId);
    return legs.flatMap((leg) => did(verb, leg.amountMsat));
  }
  if (row.kind === "forward") {
    const { toChannelId, fromChannelId, amountMsat } = row.data;
    if (toChannelId === channelId) return did("passed on a payment of", amountMsat);
    if (fromChannelId === channelId) return did("took in, to pass on, a payment of", amountMsat);
  }
  if (row.kind === "opening" && row.data.channelId === channelId) {
    return [`Opened with ${formatMsat(row.data.capacityMsat)}.`];
  }
  if (row.kind === "chain-fee" && row.data.channelId === channelId) {
    return [`${name} paid miners ${formatSat(row.data.feeSat)} for the ${row.data.purpose}.`];
  }
  return [];
}

/** A channel's history, as the given end has recorded it. */
export async function channelHistory(end: LabNode, channelId: string): Promise<Outcome> {
  const sentences = (row: HistoryRow): string[] => channelSentences(end.name, channelId, row);
  const rows = await end.node.history.recent(ROWS_SHOWN, (row) => sentences(row).length > 0);
  const entries = rows.flatMap((row) => {
    const time = new Date((row.data as { timeMs: number }).timeMs).toISOString();
    return sentences(row).map((text) => ({ time, text }));
  });
  return { lines: [], history: entries.reverse() };
}
