import { printable, quoted } from "../base/text.js";
import { toMsat } from "../bitcoin/amount.js";
import { describePayout } from "../core/channels/iou/closing.js";
import type {
  ClosedLightningChannel,
  CloseKind,
} from "../core/channels/lightning/lightning-channel.js";
import {
  isForwardRow,
  isIouRow,
  isLightningRow,
  isPaymentRow,
  type HistoryRow,
} from "../core/history-row.js";
import { describeLightningClose } from "../core/onchain/summary.js";
import type { Command } from "./command.js";
import { parseCount } from "./parameters.js";
import { amountFields, formatExact, type AmountFields } from "./views/amounts.js";
import { isoTime } from "./views/times.js";

const ROWS_DEFAULT = 20;
const ROWS_MAX = 10_000;

type Entry = { readonly time: string; readonly link: string | null } & (
  | (AmountFields<"amount" | "fee"> & {
      readonly type: "sent" | "received";
      readonly status: "committed" | "cancelled";
      readonly receipt: string;
      readonly hash: string | null;
      readonly token: string | null;
      readonly reason?: string;
    })
  | (AmountFields<"amount" | "fee"> & {
      readonly type: "forwarded";
      /** The money came by `fromLink`, and left by `link`. */
      readonly fromLink: string;
      readonly hash: string;
    })
  | (AmountFields<"debt" | "paid"> & {
      readonly type: "withdrawal";
      readonly channel: number;
      readonly withdrawTxID: string | null;
      readonly summary: string;
    })
  | (AmountFields<"balance" | "paid"> & {
      readonly type: "withdrawal";
      readonly channel: number;
      readonly withdrawTxID: string;
      readonly closedBy: CloseKind;
      readonly summary: string;
    })
);

function lightningEntry({ timeMs, link, summary }: ClosedLightningChannel): Entry {
  return {
    time: isoTime(timeMs),
    type: "withdrawal",
    link,
    channel: summary.index,
    ...amountFields("balance", summary.balanceMsat),
    ...amountFields("paid", toMsat(summary.receivedSat)),
    withdrawTxID: summary.close!.txid,
    closedBy: summary.close!.kind,
    summary: describeLightningClose(summary),
  };
}

function entriesOf(row: HistoryRow): Entry[] {
  if (isPaymentRow(row)) {
    const { timeMs, direction, status, amountMsat, feeMsat, receipt, reason } = row.data;
    const { hash = null, preimage: token = null, link = null } = row.data;
    const time = isoTime(timeMs);
    const amounts = { ...amountFields("amount", amountMsat), ...amountFields("fee", feeMsat) };
    return [{ time, type: direction, status, ...amounts, receipt, link, hash, token, reason }];
  }
  if (isForwardRow(row)) {
    const { timeMs, amountMsat, feeMsat, hash, fromLink, toLink: link } = row.data;
    const amounts = { ...amountFields("amount", amountMsat), ...amountFields("fee", feeMsat) };
    return [{ time: isoTime(timeMs), type: "forwarded", ...amounts, fromLink, link, hash }];
  }
  if (isLightningRow(row)) return [lightningEntry(row.data)];
  if (!isIouRow(row)) return [];
  const { timeMs, link, summary } = row.data;
  return [
    {
      time: isoTime(timeMs),
      type: "withdrawal",
      link,
      channel: summary.index,
      ...amountFields("debt", summary.debtMsat),
      ...amountFields("paid", summary.paidMsat),
      withdrawTxID: summary.txids[0] ?? null,
      summary: describePayout(summary),
    },
  ];
}

function describe(entry: Entry): string {
  const link = entry.link === null ? "" : ` link ${quoted(entry.link)}`;
  if (entry.type === "withdrawal")
    return `Closed channel ${entry.channel} of${link}. ${entry.summary}`;
  const fee = formatExact(entry.feeMsat);
  if (entry.type === "forwarded") {
    return `Earned ${fee} for passing ${formatExact(entry.amountMsat)} from link ${quoted(entry.fromLink)} to${link}.`;
  }
  const what = formatExact(entry.amountMsat) + (entry.receipt && ` for ${quoted(entry.receipt)}`);
  if (entry.status === "cancelled") {
    const verb = entry.type === "sent" ? "pay" : "receive";
    return `Did not ${verb} ${what}. ${printable(entry.reason ?? "")}`;
  }
  if (entry.type === "received") return `Received ${what} over${link}.`;
  return `Paid ${what} over${link}${entry.feeMsat === "0" ? "" : `, with a fee of ${fee}`}.`;
}

export const history: Command<{ count?: number }, Entry[]> = {
  name: "history",
  summary: "Show past payments, earned fees and withdrawals",
  group: "node",
  help: [
    "Shows the latest entries, oldest first, with times in UTC. payments.log has every payment.",
  ],
  examples: ["history", "history 100 --json"],
  parameters: [
    {
      name: "count",
      type: "count",
      placeholder: "COUNT",
      help: `How many entries to show; ${ROWS_DEFAULT} unless you say.`,
      parse: (text) => parseCount(text, "a number of entries", 1, ROWS_MAX),
    },
  ],
  run: async (node, { count = ROWS_DEFAULT }) =>
    (await node.history.recent(count, (row) => entriesOf(row).length > 0)).flatMap(entriesOf),
  present: (entries) => ({
    lines: entries.map(
      (entry) => `${entry.time.slice(0, 19).replace("T", " ")}  ${describe(entry)}`,
    ),
    hints: entries.length === 0 ? ["Nothing has been paid or withdrawn yet. See help."] : [],
  }),
};
