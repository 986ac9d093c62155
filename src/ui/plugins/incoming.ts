// What a plugin is told of a question. It has no onion, secret or preimage.
import { remainderMsat } from "../../bitcoin/amount.js";
import { amountFields } from "../../commands/views/amounts.js";
import type { Question } from "../../core/api/types.js";
import type { IncomingChannel, IncomingForward, IncomingPayment } from "../library/types/public.js";

export type Incoming = IncomingChannel | IncomingForward | IncomingPayment;

const PAYMENT_TYPES = {
  request: "request",
  bolt11: "invoice",
  keysend: "keysend",
  bolt12: "offer",
} as const;

/** A new object at each call, so that one plugin cannot change what another reads. */
export function incomingOf({ matter, ...question }: Question): Incoming {
  const from = question.from.map(({ link, peerKey }) => ({ link, peerKey }));
  if (matter.topic === "channel") {
    return {
      type: matter.type,
      from: from[0]!,
      ...amountFields("amount", matter.capacityMsat),
      ...amountFields("push", matter.pushMsat),
      isPublic: matter.isPublic,
    };
  }
  if (matter.topic === "payment") {
    const { purchase } = matter;
    return {
      type: PAYMENT_TYPES[matter.method],
      from,
      paymentHash: matter.hash,
      ...amountFields("amount", matter.amountMsat),
      receipt: matter.receipt,
      externalId: matter.externalId ?? null,
      ...(purchase && { offerId: purchase.offerId }),
      ...(purchase?.quantity !== undefined && { quantity: Number(purchase.quantity) }),
      ...(purchase?.payerNote !== undefined && { payerNote: purchase.payerNote }),
    };
  }
  const { onward, to, incomingMsat, outgoingMsat } = matter;
  const isBlinded = onward.kind === "onion" && onward.pathKey !== undefined;
  return {
    type: onward.kind === "meetingPoint" ? "meeting-point" : isBlinded ? "blinded" : onward.kind,
    from,
    to: { link: to.link ?? null, peerKey: to.peerKey },
    paymentHash: matter.hash,
    ...amountFields("amount", outgoingMsat),
    ...amountFields("fee", remainderMsat(incomingMsat, outgoingMsat)),
  };
}
