import assert from "node:assert/strict";
import { sumMsat } from "../../../bitcoin/amount.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import { legOn } from "../../channels/history-rows.js";
import { addHtlc } from "../../channels/htlcs.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import type { Part } from "../../records/memory/payer.js";
import type { PaymentLeg } from "../../records/schemas/payment.js";
import { deleteReservation } from "../../routing/meeting-point/reservation.js";
import { cancelPayment, onPaymentTrouble, PREIMAGE_TIMEOUT_MS } from "./payment-end.js";

/** Locks each part on its route. The payee takes all of them, or none. */
export function sendParts(step: Step, paymentId: PaymentId, parts: readonly Part[]): void {
  const { payments, payerCalls, reservations } = step.state;
  const { hash } = payments.require(paymentId);
  assert(hash, "a route was sought before the payee had signed");
  const origin = { kind: "payment", paymentId } as const;
  const links: string[] = [];
  const legs: PaymentLeg[] = [];
  for (const { routeId, feeMsat } of parts) {
    const reservation = reservations.get(reservationKey({ half: "payer", routeId }));
    if (reservation?.start?.id !== paymentId || !reservation.ahead) break;
    const { link, channelId, amountMsat, expiryBlocks } = reservation.ahead;
    if (!addHtlc(step, channelId, { amountMsat, hash, expiryBlocks, routeId, origin })) break;
    deleteReservation(step, reservation);
    links.push(link);
    legs.push(legOn(step, channelId, amountMsat, feeMsat));
  }
  if (links.length === 0)
    return cancelPayment(step, paymentId, { code: "route-broke" }, "no-route");

  payments.update(paymentId, {
    htlcsOut: links.length,
    parts: parts.length,
    link: links[0],
    legs,
    feeMsat: sumMsat(parts.map((part) => part.feeMsat)),
  });
  payerCalls.update(paymentId, { stage: "preimage" });
  step.startTimer("payment", paymentId, PREIMAGE_TIMEOUT_MS);
  if (links.length < parts.length) onPaymentTrouble(step, paymentId, { code: "route-broke" });
}
