// The payer finds a route, with each of the payee's meeting points in turn, and locks the funds.
import type { Hex } from "../../base/bytes.js";
import { msat } from "../../bitcoin/amount.js";
import type { Message } from "../../wire/messages/messages.js";
import { offerLock } from "../channels/locks.js";
import { bestChannel } from "../channels/room.js";
import { deleteHop, hopKey, type Hop } from "../routing/hop.js";
import { releaseHalf } from "../routing/release.js";
import { startHalf } from "../routing/search.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import { explainNoRoute, ROUTE_BROKE, type RouteFailure } from "./explanations.js";
import { cancelPayment, PREIMAGE_TIMEOUT_MS } from "./payment-ending.js";
import type { PayerCall } from "./payment.js";

export function seekRoute(step: Step, call: PayerCall): void {
  const { id, onlyLink, meetingPoint } = call;
  const { amountMsat } = call.offer!;
  const routeId = call.nextRouteId!;
  // The payee names the route. One that is in use here would take over another payment's hop.
  const isInUse =
    step.state.awaitedRoutes.get(routeId) ??
    step.state.hops.get(hopKey({ half: "payer", routeId }));
  if (isInUse) return cancelPayment(step, id, ROUTE_BROKE, "no-route");

  step.state.awaitedRoutes.put(routeId, { id, amountMsat, onlyLink });
  step.state.payerCalls.update(id, { stage: "payee-half", routeId });
  step.send(call.connectionId, { kind: "pay_seek", meetingPoint, amountMsat });
}

/** In a payment to oneself: the link that the payee's half must leave free for the payer's. */
export function linkNeededToPay(state: State, routeId: Hex): string | undefined {
  const start = state.awaitedRoutes.get(routeId);
  if (!start || start.onlyLink) return start?.onlyLink;
  const able = state.links
    .all()
    .filter((link) => bestChannel(state, link, "ours", start.amountMsat));
  return able.length === 1 ? able[0]!.name : undefined;
}

export function onPayeeHalf(step: Step, before: PayerCall, message: Message<"pay_half">): void {
  const { state } = step;
  const { nextRouteId, failure } = message;
  const call = state.payerCalls.update(before.id, { stage: "payer-half", nextRouteId });
  const routeId = call.routeId!;
  const start = state.awaitedRoutes.require(routeId);
  state.awaitedRoutes.delete(routeId);
  if (failure) return tryNextMeetingPoint(step, call, failure);

  const reachedUs = state.hops.get(hopKey({ half: "payer", routeId }));
  if (reachedUs?.start?.id === call.id) return onPayerHalfJoined(step, reachedUs);
  if (reachedUs) return cancelPayment(step, call.id, ROUTE_BROKE, "no-route");

  const ownPayeeHalf = state.hops.get(hopKey({ half: "payee", routeId }));
  const avoidLink = ownPayeeHalf?.start?.onlyLink ?? ownPayeeHalf?.ahead?.link;
  const meetingPoint = call.offer!.meetingPoints[call.meetingPoint]!;
  startHalf(step, { half: "payer", routeId, meetingPoint, start: { ...start, avoidLink } });
}

export function onPayerHalfFailed(step: Step, hop: Hop): void {
  const call = step.state.payerCalls.require(hop.start!.id);
  step.send(call.connectionId, { kind: "pay_drop", routeId: hop.routeId });
  tryNextMeetingPoint(step, call, "payer-half");
}

function tryNextMeetingPoint(step: Step, call: PayerCall, failure: RouteFailure): void {
  releaseHalf(step, "payer", call.routeId!);
  const meetingPoint = call.meetingPoint + 1;
  if (meetingPoint < call.offer!.meetingPoints.length) {
    return seekRoute(step, step.state.payerCalls.update(call.id, { meetingPoint }));
  }
  cancelPayment(step, call.id, explainNoRoute(failure, call.offer!), "no-route");
}

export function onPayerHalfJoined(step: Step, hop: Hop): void {
  const paymentId = hop.start!.id;
  const payment = step.state.payments.require(paymentId);
  const { link, channelId, amountMsat, expiryBlocks } = hop.ahead!;
  // Any node on the route can name an amount. The user agreed to the payee's, and to no more.
  if (amountMsat !== payment.amountMsat) {
    return cancelPayment(step, paymentId, ROUTE_BROKE, "no-route");
  }
  const origin = { kind: "payment", paymentId } as const;
  const offer = { amountMsat, hash: payment.hash!, expiryBlocks, routeId: hop.routeId, origin };
  if (!offerLock(step, channelId, offer)) {
    return cancelPayment(step, paymentId, ROUTE_BROKE, "no-route");
  }
  deleteHop(step, hop);
  const feeMsat = msat(amountMsat - payment.amountMsat);
  step.state.payments.update(paymentId, { locksOut: 1, link, feeMsat });
  step.state.payerCalls.update(paymentId, { stage: "preimage" });
  step.startTimer("payment", paymentId, PREIMAGE_TIMEOUT_MS);
}
