import { findPayment } from "../../../commands/lookup.js";
import { timestampOf, type Timestamp } from "../../../commands/views/events.js";
import type { PaymentStatus } from "../../../commands/views/payment-status.js";
import { parseUrl } from "../../../wire/urls.js";
import { HttpError } from "../reply.js";
import { BYTES_32, UUID, type Kind } from "./form.js";
import type { EclairRoute } from "./route.js";

/** Reads as the request's id. */
const REQUEST_URL: Kind<string> = {
  wanted: "the amikopay URL of a request",
  read(text) {
    return parseUrl(text, "amikopay").ok ? text : undefined;
  },
};

const timestampAt = (isoTime: string): Timestamp => timestampOf(Date.parse(isoTime));

function sentStatus({ status, token, feeMsat, reason, endedAt }: PaymentStatus): object {
  if (status === "pending") return { type: "pending" };
  const completedAt = timestampAt(endedAt!);
  if (status === "committed") {
    const feesPaid = Number(feeMsat);
    return { type: "sent", paymentPreimage: token, feesPaid, route: [], completedAt };
  }
  const failures = [{ failureType: "LOCAL", failureMessage: reason, failedRoute: [] }];
  return { type: "failed", failures, completedAt };
}

function receivedStatus({ status, amountMsat, endedAt }: PaymentStatus): object {
  if (status === "open" || status === "pending") return { type: "pending" };
  if (status !== "committed") return { type: "expired" };
  return { type: "received", amount: Number(amountMsat), receivedAt: timestampAt(endedAt!) };
}

function invoiceOf(payment: PaymentStatus, nodeId: string | undefined): object {
  const timestamp = timestampAt(payment.startedAt).unix;
  return {
    timestamp,
    nodeId,
    serialized: payment.url,
    description: payment.receipt,
    paymentHash: payment.hash,
    expiry: payment.expiresAt && timestampAt(payment.expiresAt).unix - timestamp,
    amount: Number(payment.amountMsat),
  };
}

export const getsentinfo: EclairRoute = {
  name: "getsentinfo",
  async answer(form, { node }) {
    const payment = await findPayment(
      node,
      "sent",
      form.oneOf({ id: UUID, paymentHash: BYTES_32 }),
    );
    if (!payment) return [];
    const amount = Number(payment.amountMsat);
    return [
      {
        id: payment.id,
        parentId: payment.id,
        externalId: payment.externalId,
        paymentHash: payment.hash,
        paymentType: "Standard",
        amount,
        recipientAmount: amount,
        recipientNodeId: payment.payee,
        createdAt: timestampAt(payment.startedAt),
        invoice: invoiceOf(payment, payment.payee),
        status: sentStatus(payment),
      },
    ];
  },
};

export const getreceivedinfo: EclairRoute = {
  name: "getreceivedinfo",
  async answer(form, { node }) {
    const id = form.oneOf({ paymentHash: BYTES_32, invoice: REQUEST_URL });
    const payment = await findPayment(node, "received", id);
    if (!payment) {
      throw new HttpError(404, "Not found. /api/requests and /api/history show what there is.");
    }
    return {
      invoice: invoiceOf(payment, node.config.publicKey),
      // Absent until it is paid: whoever had it sooner could claim the locks on the way.
      paymentPreimage: payment.token,
      paymentType: "Standard",
      createdAt: timestampAt(payment.startedAt),
      status: receivedStatus(payment),
    };
  },
};
