// How a payment or a request stands, whether it is in the live state or in history.
import { plural, printable, quoted } from "../../base/text.js";
import { isoTime, readableTime } from "../../base/times.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import { awaitsPeers, isLikelyOld } from "../../core/api/queries/node.js";
import { shortfallOf } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type {
  EndedRequest,
  FinishedPayment,
  HistoryRow,
  Payment,
  Request,
} from "../../core/api/types.js";
import { reasonFields } from "../../explanations/explain.js";
import type { NetPayment } from "../payments/returned-parts.js";
import { amountFields, formatExact, type AmountFields } from "./amounts.js";
import { uuidOf } from "./ids.js";
import { payableBy } from "./urls.js";

/** For a payment of a BOLT 12 offer. */
export type PurchaseFields = {
  readonly offerId?: string;
  readonly quantity?: number;
  readonly payerNote?: string;
  /** The BIP 353 name that was paid, which may also have led to an invoice. A payee has only the payer's word for it. */
  readonly paidName?: string;
};

/** For an offer of this node's, whose `amount` is the price of one item. */
type OfferFields = Partial<AmountFields<"received">> & {
  readonly offer?: string;
  /** It shows this node's key. */
  readonly isPublic?: boolean;
  /** Zero for any number. */
  readonly quantityMax?: number;
  readonly timesPaid?: number;
};

/** Where a part of a committed payment came back, `amount` is what left of the `asked`. */
export type PaymentStatus = AmountFields<"amount" | "fee"> &
  PurchaseFields &
  OfferFields &
  Partial<AmountFields<"asked" | "returned">> & {
    /** A sent payment's id, or a request's. */
    readonly id: string;
    readonly type: "sent" | "received";
    /** Only a request can be open, held or expired. It is unknown where an old state cannot tell. */
    readonly status:
      "open" | "pending" | "held" | "committed" | "cancelled" | "expired" | "unknown";
    readonly externalId?: string;
    readonly requestId: string;
    readonly receipt: string;
    readonly startedAt: string;
    readonly endedAt?: string;
    /** For a request that can still be paid. */
    readonly url?: string;
    readonly expiresAt?: string;
    /** In the place of a URL. It stays once the invoice is paid. */
    readonly invoice?: string;
    readonly isKeysend?: boolean;
    /** For the payer of an offer: the signed invoice, which with the token proves the payment. */
    readonly offerInvoice?: string;
    /** For a hold invoice that has not ended, with its preimage if this node has that. */
    readonly isHold?: boolean;
    readonly preimage?: string;
    /** Unless it is settled by then, the payment that is held goes back. */
    readonly heldUntilBlock?: number;
    /** For the payer: the payee's key, and once it is locked, in how many parts it was sent. */
    readonly payee?: string;
    readonly parts?: number;
    readonly hash?: string;
    /** The preimage: the proof of payment. */
    readonly token?: string;
    readonly link?: string;
    readonly reason?: string;
    /** Names the `reason`, for a program. */
    readonly code?: string;
  };

export function purchaseFields({
  purchase,
  paidName,
}: Pick<FinishedPayment, "purchase" | "paidName">): PurchaseFields {
  const { offerId, quantity, payerNote } = purchase ?? {};
  return {
    ...(offerId && { offerId }),
    ...(quantity && { quantity: Number(quantity) }),
    ...(payerNote && { payerNote }),
    ...(paidName && { paidName }),
  };
}

type Described = PurchaseFields & { readonly type: string };

/** Only the payer has seen the name's proof. */
export function describePaidName({ type, paidName }: Described): string | undefined {
  return paidName && (type === "sent" ? `to ₿${paidName}` : `by the name ${quoted(paidName)}`);
}

/** Follows an amount and its receipt. */
export function describePurchase(payment: Described): string {
  const { quantity = 1, payerNote } = payment;
  const name = describePaidName(payment);
  const facts = [
    ...(name ? [name] : []),
    ...(quantity > 1 ? [plural(quantity, "item")] : []),
    ...(payerNote ? [`note ${quoted(payerNote)}`] : []),
  ];
  return facts.length > 0 ? ` (${facts.join(", ")})` : "";
}

export function onionStatus({
  method,
  invoice,
  purchase,
  paidName,
}: Pick<FinishedPayment, "method" | "invoice" | "purchase" | "paidName">): PurchaseFields &
  Pick<PaymentStatus, "invoice" | "isKeysend" | "offerInvoice"> {
  const fields = purchaseFields({ purchase, paidName });
  if (purchase) return { ...fields, ...(purchase.invoice && { offerInvoice: purchase.invoice }) };
  return method === "keysend" ? { isKeysend: true } : invoice ? { ...fields, invoice } : {};
}

export function shortfallFields({
  shortfall,
}: NetPayment): Partial<AmountFields<"asked" | "returned">> {
  if (!shortfall) return {};
  const { askedMsat, returnedMsat } = shortfall;
  return { ...amountFields("asked", askedMsat), ...amountFields("returned", returnedMsat) };
}

export function finishedStatus(payment: NetPayment): PaymentStatus {
  const {
    direction: type,
    status,
    externalId,
    requestId,
    receipt,
    parts,
    hash,
    link,
    reason,
  } = payment;
  return {
    id: type === "sent" ? uuidOf(payment.id) : requestId,
    type,
    status,
    externalId,
    requestId,
    receipt,
    ...amountFields("amount", payment.amountMsat),
    ...amountFields("fee", payment.feeMsat),
    ...shortfallFields(payment),
    startedAt: isoTime(payment.startedAtMs),
    endedAt: isoTime(payment.timeMs),
    payee: payment.payeeKey,
    parts,
    hash,
    token: payment.preimage,
    link,
    ...reasonFields(reason),
    ...onionStatus(payment),
  };
}

export function pendingStatus(payment: Omit<Payment, "htlcsOut">): PaymentStatus {
  const { externalId, requestId, receipt, parts, hash, link } = payment;
  return {
    id: uuidOf(payment.id),
    type: "sent",
    status: "pending",
    externalId,
    requestId,
    receipt,
    ...amountFields("amount", payment.amountMsat),
    ...amountFields("fee", payment.feeMsat),
    startedAt: isoTime(payment.startedAtMs),
    payee: payment.payeeKey,
    parts,
    hash,
    link,
    ...onionStatus(payment),
  };
}

function unpaidStatus(
  request: Request | EndedRequest,
  status: PaymentStatus["status"],
  startedAtMs: number,
): PaymentStatus {
  const { id, externalId, receipt, amountMsat } = request;
  return {
    id,
    type: "received",
    status,
    externalId,
    requestId: id,
    receipt,
    ...amountFields("amount", amountMsat),
    ...amountFields("fee", ZERO_MSAT),
    startedAt: isoTime(startedAtMs),
  };
}

export function requestStatus({ state, config }: ApiView, request: Request): PaymentStatus {
  const attempt = state.attempts.get(request.liveAttemptId ?? "");
  const isDoubted = request.mayHaveEnded && awaitsPeers(state);
  const isUnknown = isDoubted && isLikelyOld(state);
  const hold = attempt?.hold;
  const status = isUnknown ? "unknown" : hold ? "held" : attempt ? "pending" : "open";
  return {
    ...unpaidStatus(request, status, request.timeMs),
    ...(request.invoice?.isHold && { isHold: true, preimage: request.invoice.preimage }),
    ...(hold && {
      ...amountFields("amount", hold.amountMsat),
      heldUntilBlock: hold.untilHeight,
      ...reasonFields(shortfallOf(attempt)),
    }),
    ...(isDoubted && reasonFields({ code: "old-state-request-held" })),
    ...payableBy(config, request),
    expiresAt: isoTime(request.expiresAtMs),
    hash: request.invoice ? request.id : attempt?.hash,
    link: request.link,
  };
}

export function statusOfRow(row: HistoryRow | undefined): PaymentStatus | undefined {
  if (row?.kind === "payment") return finishedStatus(row.data);
  if (row?.kind === "forgotten-payment") {
    const endedAt = isoTime(row.data.timeMs);
    return {
      ...pendingStatus(row.data),
      status: "unknown",
      endedAt,
      ...reasonFields({ code: "old-state-payment" }),
    };
  }
  if (row?.kind !== "request") return undefined;
  const { id, status, startedAtMs, timeMs, invoice, reason } = row.data;
  return {
    ...unpaidStatus(row.data, status, startedAtMs),
    endedAt: isoTime(timeMs),
    ...(invoice && { invoice, hash: id }),
    ...reasonFields(reason),
    ...(status === "unknown" && reasonFields({ code: "old-state-request-closed" })),
  };
}

export function describeStatus(each: PaymentStatus): string {
  const amount = each.amountMsat === "0" ? "any amount" : formatExact(each.amountMsat);
  const what = amount + (each.receipt && ` for ${quoted(each.receipt)}`) + describePurchase(each);
  const end = each.heldUntilBlock
    ? `block ${each.heldUntilBlock}`
    : each.expiresAt && readableTime(each.expiresAt);
  const until = end ? `, until ${end}` : "";
  if (each.offer) {
    const paid = each.timesPaid
      ? `Paid ${plural(each.timesPaid, "time")}, ${formatExact(each.receivedMsat!)} in all.`
      : "It has not been paid.";
    return `Offer ${each.id}: ${what} is ${each.status}${until}. ${paid}`;
  }
  const subject = each.type === "sent" || each.offerId ? "Payment" : "Request";
  const note = each.returnedMsat
    ? `Another ${formatExact(each.returnedMsat)} of it came back, and did not leave.`
    : printable(each.reason ?? "");
  return `${subject} ${each.id}: ${what} is ${each.status}${until}. ${note}`.trim();
}
