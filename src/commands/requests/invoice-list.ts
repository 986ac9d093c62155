// All of a node's invoices, open or ended, and the keysends that it was paid: for the APIs that page
// through them. Each has an index in the order of making, and once paid, one in the order of payment.
// Both start at 1, never change, and may have gaps.
import { setImmediate } from "node:timers/promises";
import type { Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import {
  hashAlias,
  indicesOf,
  invoiceAlias,
  invoiceCountsOf,
  isByOnions,
  requestKey,
} from "../../core/api/queries/payments.js";
import type { HistoryRow, Request, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { earlierRows, placeOf } from "../history/earlier-rows.js";

const TOPICS = ["received", "request"] as const;

/** Each has a signature to check, and payments must not wait for a long list. */
const ENTRIES_PER_TURN = 16;

export interface InvoicePart {
  readonly channelId: Hex;
  readonly amountMsat: Msat;
  /** Only while it is held. */
  readonly htlcId?: number;
  readonly expiryHeight?: number;
}

export interface InvoiceEntry {
  readonly hash: Hex;
  readonly addIndex: number;
  /** Only once it is committed. */
  readonly settleIndex?: number;
  /** It stays open while the parts of a payment are still arriving. */
  readonly status: "open" | "held" | "committed" | "cancelled" | "expired" | "unknown";
  /** Absent for a keysend, and for the payment of an offer. */
  readonly invoice?: Invoice;
  readonly offerId?: Hex;
  readonly externalId?: string;
  /** The description. Beside a description hash, it is known to this node alone. */
  readonly receipt: string;
  /** What is held, or was paid. */
  readonly receivedMsat: Msat;
  readonly parts: readonly InvoicePart[];
  /** Before it is committed this is a secret, with which a forwarder could keep the payment. */
  readonly preimage?: Hex;
  /** To the second, for an invoice. */
  readonly createdAtMs: number;
  readonly heldAtMs?: number;
  readonly endedAtMs?: number;
}

export interface InvoiceRange {
  /** By `addIndex`, which is the default, or by `settleIndex`, which leaves out those that are unpaid. */
  readonly order?: "added" | "settled";
  /** Both bounds are left out. */
  readonly after?: number;
  readonly before?: number;
  readonly isNewestFirst?: boolean;
}

function withInvoice(text: string): Pick<InvoiceEntry, "invoice" | "createdAtMs"> {
  const invoice = valueOrThrow(readInvoice(text));
  return { invoice, createdAtMs: invoice.timestamp * 1_000 };
}

type Holding = Pick<InvoiceEntry, "status" | "receivedMsat" | "parts" | "heldAtMs">;

const NOTHING_HELD: Holding = { status: "open", receivedMsat: ZERO_MSAT, parts: [] };

function holdingOf({ attempts, channels }: StateView, request: Request): Holding {
  const attempt = attempts.get(request.liveAttemptId ?? "");
  if (!attempt?.hold) return NOTHING_HELD;
  const parts = attempt.parts.flatMap(({ channelId, htlcId }) => {
    const htlcs = channels.get(channelId)?.ledger.htlcs ?? [];
    const htlc = htlcs.find(({ offeredBy, id }) => offeredBy === "theirs" && id === htlcId);
    if (!htlc) return [];
    return { channelId, htlcId, amountMsat: htlc.amountMsat, expiryHeight: htlc.expiryHeight };
  });
  const { amountMsat: receivedMsat, timeMs: heldAtMs } = attempt.hold;
  return { status: "held", receivedMsat, parts, heldAtMs };
}

function openEntry(request: Request, holding: Holding): InvoiceEntry {
  const { id: hash, addIndex, externalId, receipt, invoice } = request;
  const { text, preimage } = invoice!;
  return {
    hash,
    addIndex: addIndex!,
    externalId,
    receipt,
    preimage,
    ...withInvoice(text),
    ...holding,
  };
}

function endsInvoice({ kind, data }: HistoryRow): boolean {
  if (kind === "request") return data.invoice !== undefined;
  if (kind !== "payment") return false;
  return data.direction === "received" && data.status === "committed" && isByOnions(data);
}

/** A row from before invoices were numbered has its `place` in history for both indices. */
function endedEntry(row: HistoryRow, place = 0): InvoiceEntry | undefined {
  if (!endsInvoice(row) || (row.kind !== "request" && row.kind !== "payment")) return undefined;
  const { addIndex = place, externalId, receipt, invoice, startedAtMs, timeMs } = row.data;
  const facts = {
    addIndex,
    externalId,
    receipt,
    ...(invoice ? withInvoice(invoice) : { createdAtMs: startedAtMs }),
    endedAtMs: timeMs,
  };
  if (row.kind === "request")
    return { ...facts, ...NOTHING_HELD, hash: row.data.id, status: row.data.status };
  const { hash, settleIndex = place, amountMsat, preimage, legs = [] } = row.data;
  const parts = legs.map(({ channelId, amountMsat }) => ({ channelId, amountMsat }));
  const paid = { settleIndex, receivedMsat: amountMsat, parts, preimage };
  return {
    ...facts,
    ...paid,
    hash: hash!,
    offerId: row.data.purchase?.offerId,
    status: "committed",
  };
}

/**
 * Reads one entry at a time, so a caller that has its page just stops. Those that are open show as
 * they stood at the call.
 */
export async function* listInvoices(
  node: AmikoNode,
  { order = "added", after = 0, before = Infinity, isNewestFirst = false }: InvoiceRange = {},
): AsyncGenerator<InvoiceEntry> {
  const { counts, open } = await node.read(({ state }) => ({
    counts: invoiceCountsOf(state),
    open: new Map(
      (order === "added" ? state.requests.all() : []).map((request) => [
        request.addIndex,
        { request, holding: holdingOf(state, request) },
      ]),
    ),
  }));

  async function* earlier(): AsyncGenerator<InvoiceEntry> {
    const last = Math.min(before - 1, counts.earlierRows);
    for await (const { row, place } of earlierRows(
      node.history,
      TOPICS,
      after + 1,
      last,
      isNewestFirst,
    )) {
      const entry = endedEntry(row, place);
      if (entry && (order === "added" || entry.settleIndex)) yield entry;
    }
  }

  async function* numbered(): AsyncGenerator<InvoiceEntry> {
    const first = Math.max(after, counts.earlierRows) + 1;
    const last = Math.min(before - 1, counts[order]);
    for (let done = 0; first + done <= last; done++) {
      const index = isNewestFirst ? last - done : first + done;
      const live = open.get(index);
      const row = live ? undefined : await node.history.find(invoiceAlias(order, index));
      const entry = live ? openEntry(live.request, live.holding) : row && endedEntry(row);
      if (entry) yield entry;
      if (done % ENTRIES_PER_TURN === ENTRIES_PER_TURN - 1) await setImmediate();
    }
  }

  for (const some of isNewestFirst ? [numbered, earlier] : [earlier, numbered]) yield* some();
}

function findOpen(node: AmikoNode, hash: Hex): Promise<InvoiceEntry | undefined> {
  return node.read(({ state }) => {
    const request = state.requests.get(hash);
    return request?.invoice && openEntry(request, holdingOf(state, request));
  });
}

export async function findInvoice(node: AmikoNode, hash: Hex): Promise<InvoiceEntry | undefined> {
  // In this order, since what ends meanwhile moves from the one to the other.
  const open = await findOpen(node, hash);
  if (open) return open;
  const { history } = node;
  const found =
    (await history.find(requestKey(hash))) ?? (await history.find(hashAlias("received", hash)));
  if (!found || !endsInvoice(found)) return undefined;
  if (indicesOf(found).addIndex) return endedEntry(found);
  const last = await node.read(({ state }) => invoiceCountsOf(state).earlierRows);
  return endedEntry(found, await placeOf(history, found, last));
}

/**
 * Tells of each invoice as it is made, held and ended, once that is stored. A hold that has ended
 * before it could be read is told only by its end. Returns a function that ends the subscription.
 */
export function onInvoiceChange(
  node: AmikoNode,
  listener: (entry: InvoiceEntry) => void,
): () => void {
  let isListening = true;
  let told: Promise<unknown> = Promise.resolve();
  // One after the other, so that no change overtakes an earlier one.
  const tell = (read: () => InvoiceEntry | undefined | Promise<InvoiceEntry | undefined>): void => {
    told = told
      .then(read)
      .then((entry) => entry && isListening && listener(entry))
      // Only a node that has stopped cannot be read.
      .catch(() => undefined);
  };
  const unsubscribe = node.onActivity((activity) => {
    if (activity.kind === "invoiced") tell(() => openEntry(activity.request, NOTHING_HELD));
    if (activity.kind !== "row") return;
    const { row } = activity;
    if (row.kind === "hold") tell(() => findOpen(node, row.data.requestId));
    else if (endsInvoice(row)) tell(() => endedEntry(row));
  });
  return () => {
    isListening = false;
    unsubscribe();
  };
}
