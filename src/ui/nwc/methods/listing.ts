// list_transactions: payments and invoices, the newest made first.
import { setImmediate } from "node:timers/promises";
import * as v from "valibot";
import { netOfReturns } from "../../../commands/payments/returned-parts.js";
import {
  finishedStatus,
  pendingStatus,
  requestStatus,
  statusOfRow,
  type PaymentStatus,
} from "../../../commands/views/payment-status.js";
import type { HistoryRow } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { rowsOf, timeOf, topicOf } from "../../../node/history/history-stretches.js";
import type { Topic } from "../../../node/ports/store.js";
import { method, optional, wholeNumber } from "./method.js";
import { transactionOf, type Transaction } from "./transaction.js";

/** As NIP-47 advises, so that a page passes any relay. */
const LIMIT_DEFAULT = 20;
export const LIMIT_MAX = 1_000;
export const OFFSET_MAX = 10_000;
/** Each may have an invoice's signature to check, and payments must not wait for a long list. */
const ENTRIES_PER_TURN = 16;

const FLAG = optional(v.boolean("It must be true or false."));
type Type = Transaction["type"];

/** Keeps the newest of the transactions that were made in a period. */
class Newest {
  readonly found: Transaction[] = [];
  private readonly ids = new Set<string>();

  constructor(
    private readonly count: number,
    private readonly from: number,
    private readonly until: number,
  ) {}

  /** Whether one that was made at this time or before could still get in. */
  hasRoomFor(timeMs: number): boolean {
    const seconds = Math.floor(timeMs / 1_000);
    return seconds >= this.from && seconds > (this.found[this.count - 1]?.created_at ?? -1);
  }

  /** One that ends during the listing is seen both open and in history. */
  async add(status: PaymentStatus): Promise<void> {
    if (status.hash === undefined || this.ids.has(status.id)) return;
    if (this.ids.add(status.id).size % ENTRIES_PER_TURN === 0) await setImmediate();
    const transaction = transactionOf(status);
    const { created_at: seconds } = transaction;
    if (seconds < this.from || seconds > this.until) return;
    const before = this.found.findLastIndex(({ created_at }) => created_at >= seconds);
    this.found.splice(before + 1, 0, transaction);
    this.found.length = Math.min(this.found.length, this.count);
  }
}

async function statusOf(
  { history }: AmikoNode,
  row: HistoryRow,
): Promise<PaymentStatus | undefined> {
  if (row.kind !== "payment") return statusOfRow(row);
  // A payer's try that has failed leaves the invoice as it was.
  if (row.data.direction === "received" && row.data.status === "cancelled") return undefined;
  return finishedStatus(await netOfReturns(history, row.data));
}

async function addOpen(node: AmikoNode, newest: Newest, unpaid: readonly Type[]): Promise<void> {
  const open = await node.read((view) => [
    ...(unpaid.includes("outgoing") ? view.state.payments.all().map(pendingStatus) : []),
    ...(unpaid.includes("incoming") ? view.state.requests.all() : []).map((request) =>
      requestStatus(view, request),
    ),
  ]);
  for (const status of open.reverse())
    if (newest.hasRoomFor(Date.parse(status.startedAt))) await newest.add(status);
}

/** A row's time is that of its end, so all that it tells of was made no later. */
async function addEnded(node: AmikoNode, newest: Newest, topics: readonly Topic[]): Promise<void> {
  for (const stretch of (await node.history.outline()).toReversed()) {
    const latestMs = Math.max(...topics.map((topic) => stretch.topics[topic]?.latestMs ?? -1));
    if (!newest.hasRoomFor(latestMs)) continue;
    for (const row of (await rowsOf(node.history, stretch)).reverse()) {
      if (!topics.includes(topicOf(row)) || !newest.hasRoomFor(timeOf(row))) continue;
      const status = await statusOf(node, row);
      if (status) await newest.add(status);
    }
  }
}

const PAID_TOPICS = { incoming: "received", outgoing: "sent" } as const;
const UNPAID_TOPICS = {
  incoming: ["request"],
  outgoing: ["payment", "forgotten-payment"],
} as const;

export const listTransactions = method(
  {
    from: optional(wholeNumber(0)),
    until: optional(wholeNumber(0)),
    limit: optional(wholeNumber(0, LIMIT_MAX)),
    offset: optional(wholeNumber(0, OFFSET_MAX)),
    type: optional(v.picklist(["incoming", "outgoing"], "It must be incoming or outgoing.")),
    unpaid: FLAG,
    // Alby's apps send these two.
    unpaid_incoming: FLAG,
    unpaid_outgoing: FLAG,
  },
  async ({ from = 0, until, limit, offset = 0, type, ...flags }, { wallet: { node } }) => {
    const types = type ? [type] : (["incoming", "outgoing"] as const);
    const unpaid = types.filter((each) => flags.unpaid || flags[`unpaid_${each}`]);
    const newest = new Newest(offset + (limit || LIMIT_DEFAULT), from, until || Infinity);
    await addOpen(node, newest, unpaid);
    await addEnded(node, newest, [
      ...types.map((each) => PAID_TOPICS[each]),
      ...unpaid.flatMap((each) => UNPAID_TOPICS[each]),
    ]);
    return { transactions: newest.found.slice(offset) };
  },
);
