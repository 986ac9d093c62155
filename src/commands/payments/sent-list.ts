// The invoices that this node has paid or tried to pay, and its keysends: for the APIs that page
// through them. Each has an index, which starts at 1, never changes, and may have gaps.
import { setImmediate } from "node:timers/promises";
import type { Hex } from "../../base/bytes.js";
import {
  hashAlias,
  invoiceCountsOf,
  isByOnions,
  paidInvoiceAlias,
  sentAlias,
} from "../../core/api/queries/payments.js";
import type { FinishedPayment, HistoryRow, Payment } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { earlierRows, placeOf } from "../history/earlier-rows.js";
import type { InvoiceRange } from "../requests/invoice-list.js";
import { untilOrderIsDecided } from "./find-payment.js";
import { netOfReturns } from "./returned-parts.js";

/** Payments must not wait for a long list. */
const ENTRIES_PER_TURN = 64;
const TOPICS = ["sent", "payment", "forgotten-payment"] as const;

export interface SentEntry extends Pick<
  FinishedPayment,
  "id" | "invoice" | "amountMsat" | "feeMsat" | "startedAtMs" | "legs" | "preimage" | "reason"
> {
  readonly hash: Hex;
  readonly index: number;
  /** It is unknown where an old state cannot tell. */
  readonly status: "pending" | "committed" | "cancelled" | "unknown";
  readonly endedAtMs?: number;
}

const pendingEntry = (payment: Payment): SentEntry => ({
  ...payment,
  hash: payment.hash!,
  index: payment.sentIndex!,
  status: "pending",
});

/** A row from before payments were numbered has its `place` in history for its index. */
function endedEntry({ kind, data }: HistoryRow, place = 0): SentEntry | undefined {
  const isSent = kind === "forgotten-payment" || (kind === "payment" && data.direction === "sent");
  if (!isSent || !data.hash || data.method === "request") return undefined;
  const { hash, sentIndex: index = place, timeMs: endedAtMs } = data;
  return { ...data, hash, index, endedAtMs, status: kind === "payment" ? data.status : "unknown" };
}

/** Without the parts that have come back since. */
async function netEntry(
  { history }: AmikoNode,
  row: HistoryRow,
  place?: number,
): Promise<SentEntry | undefined> {
  if (row.kind !== "payment") return endedEntry(row, place);
  return endedEntry({ ...row, data: await netOfReturns(history, row.data) }, place);
}

const pendingPayments = (node: AmikoNode): Promise<Payment[]> =>
  node.read(({ state }) => state.payments.all().filter((each) => isByOnions(each) && each.hash));

/** Reads one entry at a time. One that has failed is left out once its hash has been tried again. */
export async function* listSent(
  node: AmikoNode,
  { after = 0, before = Infinity, isNewestFirst = false }: Omit<InvoiceRange, "order"> = {},
): AsyncGenerator<SentEntry> {
  const { history } = node;
  const counts = await node.read(({ state }) => invoiceCountsOf(state));
  const pending = new Map((await pendingPayments(node)).map((each) => [each.sentIndex, each]));
  const pendingHashes = new Set([...pending.values()].map(({ hash }) => hash));

  async function* ended(row?: HistoryRow, place?: number): AsyncGenerator<SentEntry> {
    const entry = row && (await netEntry(node, row, place));
    if (entry?.status === "cancelled") {
      const newest = await history.find(hashAlias("sent", entry.hash));
      if (pendingHashes.has(entry.hash) || (newest && newest.key !== row!.key)) return;
    }
    if (entry) yield entry;
  }

  async function* earlier(): AsyncGenerator<SentEntry> {
    const last = Math.min(before - 1, counts.earlierRows);
    for await (const { row, place } of earlierRows(history, TOPICS, after + 1, last, isNewestFirst))
      yield* ended(row, place);
  }

  async function* numbered(): AsyncGenerator<SentEntry> {
    const first = Math.max(after, counts.earlierRows) + 1;
    const last = Math.min(before - 1, counts.sent);
    for (let done = 0; first + done <= last; done++) {
      const index = isNewestFirst ? last - done : first + done;
      const live = pending.get(index);
      if (live) yield pendingEntry(live);
      else yield* ended(await history.find(sentAlias(index)));
      if (done % ENTRIES_PER_TURN === ENTRIES_PER_TURN - 1) await setImmediate();
    }
  }

  for (const some of isNewestFirst ? [numbered, earlier] : [earlier, numbered]) yield* some();
}

/** The payment of this hash that is under way or has committed, or else the last that was tried. */
export async function findSent(node: AmikoNode, hash: Hex): Promise<SentEntry | undefined> {
  await untilOrderIsDecided(node, hash);
  // In this order, since what ends meanwhile moves from the one to the other.
  const live = (await pendingPayments(node)).find((each) => each.hash === hash);
  if (live) return pendingEntry(live);
  const { history } = node;
  const found =
    (await history.find(paidInvoiceAlias(hash))) ?? (await history.find(hashAlias("sent", hash)));
  const entry = found && (await netEntry(node, found));
  if (entry?.index !== 0) return entry;
  const last = await node.read(({ state }) => invoiceCountsOf(state).earlierRows);
  return { ...entry, index: await placeOf(history, found!, last) };
}

/** Tells of each as it leaves and as it ends. Returns a function that ends the subscription. */
export function onSentChange(node: AmikoNode, listener: (entry: SentEntry) => void): () => void {
  return node.onActivity((activity) => {
    if (activity.kind === "paying") listener(pendingEntry(activity.payment));
    const entry = activity.kind === "row" && endedEntry(activity.row);
    if (entry) listener(entry);
  });
}
