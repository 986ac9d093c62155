// The payee searches for its half of each route that the payer asks for.
import type { Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { minMsat, remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import {
  SEARCHES_PER_PAYMENT_MAX,
  type HalfDetail,
  type HalfFailure,
} from "../../../wire/messages/pay-messages.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import { availableOver } from "../../channels/link-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step, View } from "../../kernel/step.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { PayeeCall } from "../../records/memory/payee.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Attempt } from "../../records/schemas/payment.js";
import { distanceTo } from "../../routing/meeting-point/announcement.js";
import { releaseHalf } from "../../routing/meeting-point/release.js";
import { startHalf } from "../../routing/meeting-point/search.js";
import { whyCannotReceive } from "../../routing/shortfall.js";
import { linkNeededToPay } from "../outgoing/route-search.js";

export function prepareRoute(step: Step, attemptId: PaymentId): Hex {
  const nextRouteSecret = step.random(32);
  step.state.payeeCalls.update(attemptId, { nextRouteSecret, isSeeking: false });
  return hashOfSecret(nextRouteSecret);
}

function unroutedMsat(view: View, attempt: Attempt, call: PayeeCall): Msat {
  const routed = call.routeIds.flatMap(
    (routeId) =>
      view.state.reservations.get(reservationKey({ half: "payee", routeId }))?.start?.amountMsat ??
      [],
  );
  return remainderMsat(attempt.amountMsat, sumMsat(routed));
}

/** False if the payer asks for more than it may. */
export function seekHalf(
  step: Step,
  attempt: Attempt,
  call: PayeeCall,
  seek: Message<"pay_seek">,
): boolean {
  const { state } = step;
  if (call.readyRouteId) releaseHalf(step, "payee", call.readyRouteId);
  const meetingPoint = call.meetingPoints[seek.meetingPoint];
  const neededMsat = unroutedMsat(step, attempt, call);
  if (!meetingPoint || seek.amountMsat > neededMsat || attempt.parts.length > 0) return false;
  if (call.routeIds.length >= SEARCHES_PER_PAYMENT_MAX) return false;

  const secret = call.nextRouteSecret;
  if (!secret) return false;
  const routeId = hashOfSecret(secret);
  state.payeeCalls.update(attempt.id, { isSeeking: true, routeIds: [...call.routeIds, routeId] });
  const onlyLink = state.requests.get(attempt.requestId)?.link;
  const links = amikoLinksOf(state, onlyLink);
  const shortfall = whyCannotReceive(state, neededMsat, links);
  if (shortfall) {
    answer(step, attempt.id, seek.amountMsat, shortfall);
    return true;
  }

  const amountMsat = minMsat(seek.amountMsat, availableOver(state, "theirs", links).largestMsat);
  const avoidLink = linkNeededToPay(state, routeId);
  const start = { id: attempt.id, amountMsat, onlyLink, avoidLink };
  const wishes = pick(seek, "payerProofHash", "feeLeftMsat", "isDirect");
  startHalf(step, { half: "payee", routeId, secret, meetingPoint, ...wishes, start });
  return true;
}

export function onPayeeHalfEnded(
  step: Step,
  { reservation: { meetingPoint }, start, hasArrived }: Fact<"payeeHalfEnded">,
): void {
  const attempt = step.state.attempts.get(start.id);
  const setback = attempt && !hasArrived ? whyNoHalf(step, attempt, meetingPoint) : undefined;
  answer(step, start.id, start.amountMsat, setback);
}

function whyNoHalf(
  { state }: View,
  { amountMsat }: Attempt,
  meetingPoint: MeetingPointRef,
): PaymentFailure {
  const meetingPoints = [meetingPoint.name];
  if (distanceTo(state, meetingPoint) !== undefined)
    return { code: "no-route-from-own-meeting-point", amountMsat, meetingPoints };
  const wasReached = state.reachedMeetingPoints.get(meetingPoint.name) !== undefined;
  return {
    code: wasReached ? "own-meeting-point-away" : "own-meeting-point-unknown",
    meetingPoints,
  };
}

/** What the payer is told, which has none of our links' names or balances. */
function toldToPayer({ code }: PaymentFailure): { failure: HalfFailure; detail?: HalfDetail } {
  switch (code) {
    case "no-route-from-own-meeting-point":
      return { failure: "no-route" };
    case "own-meeting-point-unknown":
      return { failure: "unheard-of" };
    case "own-meeting-point-away":
      return { failure: "unheard-of", detail: "host-away" };
    case "channel-full":
    case "funds-reserved":
      return { failure: "overloaded" };
    case "link-down":
    case "link-silent":
      return { failure: "peer-away" };
    case "own-room-too-low":
    case "channel-closing":
    case "channel-awaits-peers-close":
      return { failure: "cannot-receive" };
    case "own-trust-limit":
      return { failure: "cannot-receive", detail: "trust" };
    default:
      return { failure: "cannot-receive", detail: "paused" };
  }
}

function answer(
  step: Step,
  attemptId: PaymentId,
  amountMsat: Msat,
  setback?: PaymentFailure,
): void {
  const call = step.state.payeeCalls.get(attemptId);
  if (!call) return;
  const nextRouteId = prepareRoute(step, attemptId);
  step.state.payeeCalls.update(attemptId, { setback });
  const told = setback && toldToPayer(setback);
  step.send(call.connectionId, { kind: "pay_half", ...told, amountMsat, nextRouteId });
}
