import assert from "node:assert/strict";
import { sumMsat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { PaymentId, RouteId } from "../../../bitcoin/ids.js";
import { legOn } from "../../channels/history-rows.js";
import { addHtlc } from "../../channels/htlcs.js";
import { bestChannel } from "../../channels/link-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { Part, PayerCall, Quote } from "../../records/memory/payer.js";
import type { Leg } from "../../records/memory/reservation.js";
import { deleteReservation } from "../../routing/meeting-point/reservation.js";
import { FINAL_EXPIRY_BLOCKS } from "../../routing/policy.js";
import { cancelPayment, onPaymentTrouble, PREIMAGE_TIMEOUT_MS } from "./payment-end.js";

interface Lock extends Leg {
  readonly routeId: RouteId;
  readonly feeMsat: Msat;
}

/** Locks each part on its route. The payee takes all of them, or none. */
export function sendParts(step: Step, paymentId: PaymentId, parts: readonly Part[]): void {
  const sent: Lock[] = [];
  for (const { routeId, feeMsat } of parts) {
    const reservation = step.state.reservations.get(reservationKey({ half: "payer", routeId }));
    if (reservation?.start?.id !== paymentId || !reservation.ahead) break;
    const lock = { ...reservation.ahead, routeId, feeMsat };
    if (!offer(step, paymentId, lock)) break;
    deleteReservation(step, reservation);
    sent.push(lock);
  }
  if (sent.length === 0) return cancelPayment(step, paymentId, { code: "route-broke" }, "no-route");
  awaitPreimage(step, paymentId, sent, parts);
  if (sent.length < parts.length) onPaymentTrouble(step, paymentId, { code: "route-broke" });
}

/**
 * To a neighbour that has its half ready, a search could only find the link between us, so the
 * lock goes out without one. False if no lock has gone out. Over a Lightning channel, or under a limit
 * of trust, the payee may refuse for a reason that we cannot see. There a search finds a way round.
 */
export function lockNextDoor(step: Step, call: PayerCall, { amountMsat }: Quote): boolean {
  const { state } = step;
  const { id, onlyLink, readyRouteId: routeId } = call;
  if (!routeId) return false;
  const { payeeKey } = state.payments.require(id);
  for (const link of amikoLinksOf(state, onlyLink).filter(({ peerKey }) => peerKey === payeeKey)) {
    const channel = bestChannel(state, link, "ours", amountMsat)?.channel;
    const hasTrustLimit = state.linkStatuses.get(link.name)?.peerTrustMsat !== undefined;
    if (channel?.kind !== "iou" || hasTrustLimit) continue;
    const terms = { amountMsat, expiryBlocks: FINAL_EXPIRY_BLOCKS, feeMsat: ZERO_MSAT };
    const lock = { link: link.name, channelId: channel.id, routeId, ...terms };
    if (!offer(step, id, lock)) continue;
    awaitPreimage(step, id, [lock], [lock]);
    return true;
  }
  return false;
}

function offer(step: Step, paymentId: PaymentId, lock: Lock): boolean {
  const { hash } = step.state.payments.require(paymentId);
  assert(hash, "a route was sought before the payee had named its hash");
  const { channelId, amountMsat, expiryBlocks, routeId } = lock;
  const origin = { kind: "payment", paymentId } as const;
  return !!addHtlc(step, channelId, { amountMsat, hash, expiryBlocks, routeId, origin });
}

function awaitPreimage(
  step: Step,
  paymentId: PaymentId,
  sent: readonly Lock[],
  parts: readonly Part[],
): void {
  step.state.payments.update(paymentId, {
    htlcsOut: sent.length,
    parts: parts.length,
    link: sent[0]?.link,
    legs: sent.map((lock) => legOn(step, lock.channelId, lock.amountMsat, lock.feeMsat)),
    feeMsat: sumMsat(parts.map((part) => part.feeMsat)),
  });
  step.state.payerCalls.update(paymentId, { stage: "preimage" });
  step.startTimer("payment", paymentId, PREIMAGE_TIMEOUT_MS);
}
