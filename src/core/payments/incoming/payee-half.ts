// The payee searches for its half of each route that the payer asks for.
import type { Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { minMsat, remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import { SEARCHES_PER_PAYMENT_MAX, type HalfFailure } from "../../../wire/messages/pay-messages.js";
import { availableOver, awayLinksWith, isCrowdedOut } from "../../channels/link-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step, View } from "../../kernel/step.js";
import { amikoLinksOf } from "../../peers/link.js";
import type { PayeeCall } from "../../records/memory/payee.js";
import type { Attempt } from "../../records/schemas/payment.js";
import { distanceTo } from "../../routing/meeting-point/announcement.js";
import { startHalf } from "../../routing/meeting-point/search.js";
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
  const { totalMsat, largestMsat } = availableOver(state, "theirs", links);
  if (totalMsat < neededMsat) {
    const missingMsat = remainderMsat(neededMsat, totalMsat);
    const away = awayLinksWith(state, "theirs", missingMsat, links);
    const lack = away.length > 0 ? "peer-away" : "cannot-receive";
    const isCrowded = isCrowdedOut(state, "theirs", missingMsat, links);
    answer(step, attempt.id, seek.amountMsat, isCrowded ? "overloaded" : lack);
    return true;
  }

  const amountMsat = minMsat(seek.amountMsat, largestMsat);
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
  const why = distanceTo(step.state, meetingPoint) === undefined ? "unheard-of" : "no-route";
  answer(step, start.id, start.amountMsat, hasArrived ? undefined : why);
}

function answer(step: Step, attemptId: PaymentId, amountMsat: Msat, failure?: HalfFailure): void {
  const call = step.state.payeeCalls.get(attemptId);
  if (!call) return;
  const nextRouteId = prepareRoute(step, attemptId);
  step.send(call.connectionId, { kind: "pay_half", failure, amountMsat, nextRouteId });
}
