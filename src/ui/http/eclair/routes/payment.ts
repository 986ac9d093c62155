import { setImmediate } from "node:timers/promises";
import { findPayment } from "../../../../commands/payments/find-payment.js";
import { timestampOf, type Timestamp } from "../../../../commands/views/events.js";
import { failureTypeOf } from "../../../../commands/views/failure-type.js";
import { finishedStatus, type PaymentStatus } from "../../../../commands/views/payment-status.js";
import type { FinishedPayment } from "../../../../core/api/types.js";
import { parseUrl } from "../../../../wire/urls.js";
import { HttpError } from "../../reply.js";
import { BYTES_32, UUID, type Kind } from "../form.js";
import { storedInvoiceJson } from "../invoice-json.js";
import { labelOf } from "../labels.js";
import { INVOICE, OFFER } from "../lightning-fields.js";
import { pageOfHistory } from "../listing.js";
import type { EclairRoute } from "../route.js";
import { isDeleted } from "./invoice.js";

/** Reads as what `findPayment` takes. */
const INVOICE_OR_URL: Kind<string> = {
  wanted: "a BOLT 11 invoice, or the amikopay URL of a request",
  read(text) {
    return parseUrl(text, "amikopay").ok ? text : INVOICE.read(text)?.hash;
  },
};

const OFFER_TEXT: Kind<string> = { ...OFFER, read: (text) => OFFER.read(text)?.text };

const timestampAt = (isoTime: string): Timestamp => timestampOf(Date.parse(isoTime));

function sentStatus({ status, token, feeMsat, reason, code, endedAt }: PaymentStatus): object {
  // Eclair has no word for an outcome that is unknown, and "failed" would invite a second payment.
  if (status === "pending" || status === "unknown") return { type: "pending" };
  const completedAt = timestampAt(endedAt!);
  if (status === "committed") {
    const feesPaid = Number(feeMsat);
    return { type: "sent", paymentPreimage: token, feesPaid, route: [], completedAt };
  }
  const failures = [{ failureType: failureTypeOf(code), failureMessage: reason, failedRoute: [] }];
  return { type: "failed", failures, completedAt };
}

function receivedStatus({ status, amountMsat, endedAt }: PaymentStatus): object {
  if (["open", "pending", "held", "unknown"].includes(status)) return { type: "pending" };
  if (status !== "committed") return { type: "expired" };
  return { type: "received", amount: Number(amountMsat), receivedAt: timestampAt(endedAt!) };
}

/** A request or a keysend gets the fields that it has. */
function invoiceOf(payment: PaymentStatus, nodeId: string | undefined): object {
  if (payment.invoice) return storedInvoiceJson(payment.invoice);
  const timestamp = timestampAt(payment.startedAt).unix;
  return {
    timestamp,
    nodeId,
    serialized: payment.url ?? payment.offerInvoice,
    description: payment.receipt,
    paymentHash: payment.hash,
    expiry: payment.expiresAt && timestampAt(payment.expiresAt).unix - timestamp,
    amount: Number(payment.amountMsat),
  };
}

export const getsentinfo: EclairRoute = {
  name: "getsentinfo",
  takesOnly: ["id", "paymentHash", "offer"],
  async answer(form, { node }) {
    const payment = await findPayment(
      node,
      "sent",
      form.oneOf({ id: UUID, paymentHash: BYTES_32, offer: OFFER_TEXT }),
    );
    if (!payment) return [];
    const amount = Number(payment.amountMsat);
    return [
      {
        id: payment.id,
        parentId: payment.id,
        externalId: labelOf(payment),
        paymentHash: payment.hash,
        paymentType: payment.offerId ? "Blinded" : "Standard",
        amount,
        recipientAmount: Number(payment.askedMsat ?? amount),
        recipientNodeId: payment.payee,
        createdAt: timestampAt(payment.startedAt),
        invoice: payment.isKeysend ? undefined : invoiceOf(payment, payment.payee),
        status: sentStatus(payment),
      },
    ];
  },
};

function receivedJson(payment: PaymentStatus, nodeId: string): object {
  return {
    invoice: invoiceOf(payment, nodeId),
    // Absent until it is paid: whoever had it sooner could claim the locks on the way.
    paymentPreimage: payment.token,
    paymentType: payment.isKeysend ? "KeySend" : payment.offerId ? "Blinded" : "Standard",
    createdAt: timestampAt(payment.startedAt),
    status: receivedStatus(payment),
  };
}

export const getreceivedinfo: EclairRoute = {
  name: "getreceivedinfo",
  async answer(form, { node }) {
    const id = form.oneOf({ paymentHash: BYTES_32, invoice: INVOICE_OR_URL });
    const payment = await findPayment(node, "received", id);
    if (!payment || (await isDeleted(node, payment.hash))) {
      throw new HttpError(404, "Not found. /api/requests and /api/history show what there is.");
    }
    return receivedJson(payment, node.config.publicKey);
  },
};

export const listreceivedpayments: EclairRoute = {
  name: "listreceivedpayments",
  takesOnly: ["from", "to", "count", "skip"],
  async answer(form, { node }) {
    const payments: object[] = [];
    for (const { data } of await pageOfHistory<FinishedPayment>(node.history, "received", form)) {
      payments.push(receivedJson(finishedStatus(data), node.config.publicKey));
      // Each invoice has a signature to check, and payments must not wait for all of them.
      await setImmediate();
    }
    return payments;
  },
};
