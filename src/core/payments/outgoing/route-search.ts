// The payer finds a route for the whole amount, or one for each part of it. A part that no meeting
// point has a route for is halved. Funds are locked only once every part has its route.
import { minMsat, msat, remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId, RouteId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import { SEARCHES_PER_PAYMENT_MAX } from "../../../wire/messages/pay-messages.js";
import { availableOver, bestChannel, isCrowdedOut } from "../../channels/link-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Fact } from "../../kernel/facts.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { PayerCall, Quote, RouteFailure, Routing, Way } from "../../records/memory/payer.js";
import type { Start } from "../../records/memory/reservation.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { distanceTo } from "../../routing/meeting-point/announcement.js";
import { releaseHalf } from "../../routing/meeting-point/release.js";
import { startHalf } from "../../routing/meeting-point/search.js";
import { feeOverLimit } from "../../routing/onion/no-route.js";
import { halved, PARTS_MAX } from "../../routing/parts.js";
import { sendParts } from "./part-htlcs.js";
import { cancelPayment } from "./payment-end.js";
import { markDownIfDear, waysToTry } from "./ways.js";

type RoutingCall = PayerCall & { readonly routing: Routing };

const callOf = (view: View, id: PaymentId): RoutingCall =>
  view.state.payerCalls.require(id) as RoutingCall;

function updateRouting(
  step: Step,
  id: PaymentId,
  fields: Partial<Routing>,
  stage?: PayerCall["stage"],
): RoutingCall {
  const call = callOf(step, id);
  step.state.payerCalls.update(id, {
    stage: stage ?? call.stage,
    routing: { ...call.routing, ...fields },
  });
  return callOf(step, id);
}

const unroutedMsat = ({ routing }: RoutingCall): Msat =>
  msat(routing.quote.amountMsat - sumMsat(routing.parts.map((part) => part.amountMsat)));

const feeLeftMsat = ({ routing }: RoutingCall): Msat =>
  msat(routing.feeCapMsat - sumMsat(routing.parts.map((part) => part.feeMsat)));

export function startRouting(
  step: Step,
  id: PaymentId,
  quote: Quote,
  feeCapMsat: Msat,
  nextRouteId: RouteId,
): void {
  const { onlyLink } = step.state.payerCalls.require(id);
  const routing: Routing = {
    quote,
    feeCapMsat,
    routeId: nextRouteId,
    nextRouteId,
    parts: [],
    searches: 0,
    sizeMsat: quote.amountMsat,
    ways: waysToTry(step, quote, { id, amountMsat: quote.amountMsat, onlyLink }),
  };
  step.state.payerCalls.update(id, { routing });
  seekRoute(step, callOf(step, id));
}

function seekRoute(step: Step, call: RoutingCall): void {
  const { state } = step;
  const { id, onlyLink, routing } = call;
  const [way] = routing.ways;
  const amountMsat = [
    routing.sizeMsat,
    unroutedMsat(call),
    availableOver(state, "ours", amikoLinksOf(state, onlyLink)).largestMsat,
  ].reduce(minMsat);
  const canFinish = amountMsat * BigInt(PARTS_MAX - routing.parts.length) >= unroutedMsat(call);
  if (!way || !canFinish || routing.searches >= SEARCHES_PER_PAYMENT_MAX)
    return giveUpRouting(step, call);

  const isWholeToPayee =
    routing.searches === 0 &&
    amountMsat === routing.quote.amountMsat &&
    way.meetingPoint.key === state.payments.require(id).payeeKey;
  const readyRouteId = isWholeToPayee ? call.readyRouteId : undefined;
  const routeId = readyRouteId ?? routing.nextRouteId;
  // The payee names the route. One that is in use here would take over another payment's hop.
  if (
    state.awaitedRoutes.get(routeId) ??
    state.reservations.get(reservationKey({ half: "payer", routeId }))
  ) {
    return cancelPayment(step, id, { code: "route-broke" }, "no-route");
  }
  const start = { id, amountMsat, onlyLink };
  const search = { routeId, sizeMsat: amountMsat, searches: routing.searches + 1 };
  if (readyRouteId)
    return seekOwnHalf(step, updateRouting(step, id, search, "payer-half"), way, start);

  const proof = step.random(32);
  state.awaitedRoutes.put(routeId, { start, proof });
  updateRouting(step, id, search, "payee-half");
  step.send(call.connectionId, {
    kind: "pay_seek",
    meetingPoint: way.position,
    isDirect: way.isDirect,
    amountMsat,
    payerProofHash: hashOfSecret(proof),
    feeLeftMsat: feeBudgetMsat(call),
  });
}

/** From the best way on. */
function seekAnew(step: Step, { id, onlyLink, routing }: RoutingCall, sizeMsat: Msat): void {
  const ways = waysToTry(step, routing.quote, { id, amountMsat: sizeMsat, onlyLink });
  seekRoute(step, updateRouting(step, id, { ways, sizeMsat }));
}

/** The nodes on the way are told our limit only if they have to be: they could charge all of it. */
function feeBudgetMsat(call: RoutingCall): Msat | undefined {
  return call.routing.refusedFeeMsat === undefined ? undefined : feeLeftMsat(call);
}

/** In a payment to oneself: the link that the payee's half must leave free for the payer's. */
export function linkNeededToPay(state: StateView, routeId: RouteId): string | undefined {
  const start = state.awaitedRoutes.get(routeId)?.start;
  if (!start || start.onlyLink) return start?.onlyLink;
  const able = amikoLinksOf(state).filter((link) =>
    bestChannel(state, link, "ours", start.amountMsat),
  );
  return able.length === 1 ? able[0]?.name : undefined;
}

export function onPayeeHalf(step: Step, paymentId: PaymentId, message: Message<"pay_half">): void {
  const { state } = step;
  const { nextRouteId, failure, detail } = message;
  const call = updateRouting(step, paymentId, { nextRouteId }, "payer-half");
  const routeId = call.routing.routeId;
  const awaited = state.awaitedRoutes.require(routeId).start;
  state.awaitedRoutes.delete(routeId);
  if (failure) return onSearchFailed(step, call, detail ?? failure);

  // The payee makes the part smaller where none of its channels can take it whole.
  const amountMsat = minMsat(awaited.amountMsat, message.amountMsat);
  const reachedUs = state.reservations.get(reservationKey({ half: "payer", routeId }));
  if (reachedUs?.start?.id === paymentId && reachedUs.ahead) {
    return onPayerHalfJoined(step, {
      routeId,
      start: { ...awaited, amountMsat },
      ahead: reachedUs.ahead,
    });
  }
  const [way] = call.routing.ways;
  if (reachedUs || !way) return cancelPayment(step, paymentId, { code: "route-broke" }, "no-route");
  seekOwnHalf(step, call, way, { ...awaited, amountMsat });
}

function seekOwnHalf(step: Step, call: RoutingCall, way: Way, start: Start): void {
  const { routeId } = call.routing;
  const ownPayeeHalf = step.state.reservations.get(reservationKey({ half: "payee", routeId }));
  const avoidLink = ownPayeeHalf?.start?.onlyLink ?? ownPayeeHalf?.ahead?.link;
  const { meetingPoint, isDirect } = way;
  startHalf(step, {
    half: "payer",
    routeId,
    meetingPoint,
    isDirect,
    feeLeftMsat: feeBudgetMsat(call),
    start: { ...start, avoidLink },
  });
}

function dropRoute(step: Step, { connectionId }: PayerCall, routeId: RouteId): void {
  releaseHalf(step, "payer", routeId);
  step.send(connectionId, { kind: "pay_drop", routeId });
}

export function onPayerHalfFailed(
  step: Step,
  { start, reservation: { meetingPoint } }: Fact<"payerHalfFailed">,
): void {
  const call = updateRouting(step, start.id, { sizeMsat: start.amountMsat });
  const isKnown = distanceTo(step.state, meetingPoint) !== undefined;
  onSearchFailed(step, call, isKnown ? "payer-no-route" : "payer-unheard-of");
}

/** No other way, and no smaller part, gets round these. */
const AT_PAYEE: readonly RouteFailure[] = ["cannot-receive", "trust", "paused", "peer-away"];

function onSearchFailed(step: Step, before: RoutingCall, failure: RouteFailure): void {
  const { id, routing } = before;
  dropRoute(step, before, routing.routeId);
  const call = updateRouting(step, id, { failure });
  const isHopeless = failure === "overloaded" || AT_PAYEE.includes(failure);
  const untried = routing.ways.slice(1);
  if (isHopeless || (untried.length === 0 && routing.sizeMsat === 1n))
    return giveUpRouting(step, call);
  if (untried.length > 0) return seekRoute(step, updateRouting(step, id, { ways: untried }));

  seekAnew(step, call, halved(routing.sizeMsat));
}

/** Other payments may have filled our channels since this one began. */
function isHeldUpHere(state: StateView, call: RoutingCall): boolean {
  const { failure, refusedFeeMsat } = call.routing;
  const hasOtherCause =
    refusedFeeMsat !== undefined || (failure !== undefined && AT_PAYEE.includes(failure));
  const links = amikoLinksOf(state, call.onlyLink);
  const missingMsat = remainderMsat(
    unroutedMsat(call),
    availableOver(state, "ours", links).totalMsat,
  );
  return !hasOtherCause && isCrowdedOut(state, "ours", missingMsat, links);
}

function giveUpRouting(step: Step, call: RoutingCall): void {
  const { id, routing } = call;
  if (isHeldUpHere(step.state, call))
    return cancelPayment(step, id, { code: "channel-full" }, "cannot-send");
  if (routing.refusedFeeMsat === undefined)
    cancelPayment(step, id, whyNoRoute(step.state, call), "no-route");
  else cancelPayment(step, id, feeOverLimit(routing.refusedFeeMsat, routing), "fee-too-high");
}

function whyNoRoute(state: StateView, { routing, onlyLink }: RoutingCall): PaymentFailure {
  const { quote, failure, feeCapMsat } = routing;
  const { amountMsat } = quote;
  const beyondMsat = remainderMsat(
    availableOver(state, "ours", amikoLinksOf(state, onlyLink)).totalMsat,
    amountMsat,
  );
  // With some parts routed, their reservations have taken from what is available.
  const spare = routing.parts.length === 0 && beyondMsat < feeCapMsat && { spareMsat: beyondMsat };
  const meetingPoints = quote.meetingPoints.map(({ name }) => name);
  const failures: Record<RouteFailure, PaymentFailure> = {
    "cannot-receive": { code: "payee-cannot-receive", amountMsat },
    trust: { code: "payee-trust-limit", amountMsat },
    paused: { code: "payee-channel-paused", amountMsat },
    "host-away": { code: "meeting-point-away", meetingPoints },
    overloaded: { code: "payee-overloaded" },
    "peer-away": { code: "payee-link-down", amountMsat },
    "unheard-of": { code: "meeting-point-unknown-to-payee", meetingPoints },
    "no-route": { code: "no-route-from-meeting-point", amountMsat, meetingPoints },
    "payer-unheard-of": { code: "meeting-point-unknown", meetingPoints },
    "payer-no-route": { code: "no-route-to-meeting-point", amountMsat, meetingPoints, ...spare },
  };
  return failure ? failures[failure] : { code: "too-many-parts", amountMsat };
}

export function onPayerHalfJoined(
  step: Step,
  { routeId, start, ahead }: Omit<Fact<"payerHalfJoined">, "kind">,
): void {
  const { id, amountMsat } = start;
  const before = callOf(step, id);
  const { routing } = before;
  // Any node on the route can name an amount. The user agreed to the payee's, and a capped fee.
  const feeMsat = (ahead.amountMsat - amountMsat) as Msat;
  if (feeMsat < 0n) return onSearchFailed(step, before, "payer-no-route");
  // The payee's word on its fee is for the whole amount, and a payment in parts needs its searches.
  const isWhole = amountMsat === routing.quote.amountMsat;
  const hasOtherLink = isWhole && markDownIfDear(step, routing.ways[0]!, routeId, feeMsat);
  if (feeMsat > feeLeftMsat(before)) {
    if (routing.refusedFeeMsat !== undefined) return onSearchFailed(step, before, "payer-no-route");
    dropRoute(step, before, routeId);
    const refusedFeeMsat = sumMsat([feeMsat, ...routing.parts.map((part) => part.feeMsat)]);
    return seekRoute(step, updateRouting(step, id, { refusedFeeMsat }));
  }
  if (hasOtherLink && !routing.hasPassedUpRoute) {
    dropRoute(step, before, routeId);
    return seekAnew(step, updateRouting(step, id, { hasPassedUpRoute: true }), amountMsat);
  }

  const call = updateRouting(step, id, {
    parts: [...routing.parts, { routeId, amountMsat, feeMsat }],
  });
  if (unroutedMsat(call) === 0n) return sendParts(step, id, call.routing.parts);
  // What was too much for one route may be no trouble for the next.
  seekAnew(step, call, unroutedMsat(call));
}
