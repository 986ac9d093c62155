// Finds a payment or a request by any of its names, in the live state or in history.
import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import {
  externalAlias,
  hashAlias,
  isByOnions,
  isForRequest,
  offerAlias,
  paidAlias,
  paidInvoiceAlias,
  paymentKey,
  requestKey,
} from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Direction, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { readOffer } from "../../wire/bolt12/read-offer.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import { INVOICE_CHARACTERS_MAX } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { parseUrl, type AmikoUrl } from "../../wire/urls.js";
import { idOfUuid } from "../views/ids.js";
import {
  finishedStatus,
  pendingStatus,
  requestStatus,
  statusOfRow,
  type PaymentStatus,
} from "../views/payment-status.js";
import { netOfReturns } from "./returned-parts.js";

const ID_CHARACTERS_MAX = INVOICE_CHARACTERS_MAX;
/** Only an order that waits for a person's answer should take this long. */
const ORDER_WAIT_MS = 60_000;

/** A payment or a request bears any of these. */
interface Names {
  readonly externalId?: string;
  /** Its own id, or its hash. */
  readonly id?: Hex;
  /** A payee chooses the id in it. Taken alone, that could pass for any of our own names. */
  readonly url?: AmikoUrl;
  /** Of an offer that this node has paid. */
  readonly offerId?: Hex;
}

export function parseId(text: string): Result<string> {
  if (text.trim() !== "" && text.length <= ID_CHARACTERS_MAX) return ok(text);
  return refuse(
    `An id has 1 to ${ID_CHARACTERS_MAX} characters. requests and history --json show them.`,
  );
}

function namesIn(text: string, direction: Direction, ownKey: Hex): Names {
  const invoice = looksLikeInvoice(text) ? readInvoice(text) : undefined;
  if (invoice?.ok) return { externalId: text, id: invoice.value.hash };
  const offer = readOffer(text);
  if (offer.ok) return { externalId: text, offerId: offer.value.offerId };
  const parsed = parseUrl(text, "amikopay");
  if (!parsed.ok) return { externalId: text, id: idOfUuid(text) };
  const url = parsed.value;
  if (direction === "sent") return { externalId: text, url };
  const isOurs = (url.access?.key ?? ownKey) === ownKey;
  return { externalId: text, id: isOurs ? url.name : undefined };
}

function liveStatus(view: ApiView, direction: Direction, names: Names): PaymentStatus | undefined {
  const { requests, attempts, payments } = view.state;
  const { id = "", externalId, url, offerId = id } = names;
  const hasExternalId = (each: Names): boolean =>
    externalId !== undefined && each.externalId === externalId;
  if (direction === "received") {
    const attempt = attempts.all().find(({ hash }) => hash === id);
    const request = requests.get(attempt?.requestId ?? id) ?? requests.all().find(hasExternalId);
    return request && requestStatus(view, request);
  }
  const payment = payments
    .all()
    .find(
      (each) =>
        hasExternalId(each) ||
        [each.id, each.hash].includes(id) ||
        each.purchase?.offerId === offerId ||
        (url && isForRequest(each, url)),
    );
  return payment && pendingStatus(payment);
}

function historyKeys(direction: Direction, { id, externalId, url, offerId = id }: Names): string[] {
  const keys = externalId === undefined ? [] : [externalAlias(direction, externalId)];
  if (url) keys.push(paidAlias(url.name, url.access?.key));
  if (id && direction === "received") keys.push(requestKey(id));
  if (id && direction === "sent") keys.push(paidInvoiceAlias(id));
  if (id) keys.push(paymentKey(id), hashAlias(direction, id));
  if (offerId && direction === "sent") keys.push(offerAlias(offerId));
  return keys;
}

/**
 * An order of this hash may be waiting for the graph or a peer, with nothing stored yet. Told then
 * that there is no such payment, or that the last try has failed, an app would pay in another way.
 */
export async function untilOrderIsDecided(node: AmikoNode, hash: Hex): Promise<void> {
  const isUndecided = ({ paymentRuns, payments }: StateView): boolean =>
    paymentRuns
      .all()
      .some(
        (run) => isByOnions(run) && run.requestId === hash && !run.outcome && !payments.get(run.id),
      );
  await node.until((state) => (isUndecided(state) ? undefined : true), ORDER_WAIT_MS);
}

export async function findByNames(
  node: AmikoNode,
  direction: Direction,
  names: Names,
): Promise<PaymentStatus | undefined> {
  if (direction === "sent" && names.id) await untilOrderIsDecided(node, names.id);
  // In this order, since what ends meanwhile moves from the one to the other.
  const live = await node.read((view) => liveStatus(view, direction, names));
  if (live) return live;
  for (const key of historyKeys(direction, names)) {
    const row = await node.history.find(key);
    const found =
      row?.kind === "payment"
        ? finishedStatus(await netOfReturns(node.history, row.data))
        : statusOfRow(row);
    if (found?.type === direction) return found;
  }
  return undefined;
}

/** By id, hash, URL or external id. */
export function findPayment(
  node: AmikoNode,
  direction: Direction,
  text: string,
): Promise<PaymentStatus | undefined> {
  return findByNames(node, direction, namesIn(text, direction, node.config.publicKey));
}
