// In which order a payer tries the payee's meeting points, and what it expects each to cost.
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { RouteId } from "../../../bitcoin/ids.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import type { Quote, Way } from "../../records/memory/payer.js";
import type { Start } from "../../records/memory/reservation.js";
import { distanceTo } from "../../routing/meeting-point/announcement.js";
import { expectedFeeMsat, firstCandidate } from "../../routing/meeting-point/candidates.js";
import { feeAsHops, overchargeHops } from "../../routing/meeting-point/fee-weight.js";
import { HOPS_PER_HALF_MAX } from "../../routing/meeting-point/reservation.js";
import { noteSetback } from "../../routing/meeting-point/setbacks.js";

/**
 * Each meeting point without a detour, the shortest and cheapest way first, and then each by any
 * way. A search that may wander finds whatever there is to find, but by a long route.
 */
export function waysToTry(step: Step, quote: Quote, start: Start): Way[] {
  const share = Number(start.amountMsat) / Number(quote.amountMsat);
  const ranked = quote.meetingPoints
    .map((meetingPoint, position) => {
      const payeesMsat = quote.feesMsat?.[position];
      const ownMsat = expectedFeeMsat(step, { half: "payer", meetingPoint }, start);
      const feeMsat = Number(ownMsat) + share * Number(payeesMsat ?? 0);
      const hops =
        (distanceTo(step.state, meetingPoint) ?? HOPS_PER_HALF_MAX) +
        (meetingPoint.distance ?? HOPS_PER_HALF_MAX);
      return {
        way: { position, meetingPoint },
        cost: hops + feeAsHops(feeMsat, start.amountMsat),
        expectedMsat: payeesMsat === undefined ? undefined : feeMsat,
      };
    })
    .sort((a, b) => a.cost - b.cost);
  return [
    ...ranked.map(({ way, expectedMsat }) => ({ ...way, isDirect: true, expectedMsat })),
    ...ranked.map(({ way }) => ({ ...way, isDirect: false })),
  ];
}

/**
 * Marks down the first link of a route that costs far more than was said. Otherwise a neighbour could
 * draw every payment with a low price, or with none, and then charge up to the limit. Gives whether
 * another link now comes first.
 */
export function markDownIfDear(
  step: Step,
  { expectedMsat }: Way,
  routeId: RouteId,
  feeMsat: Msat,
): boolean {
  const half = step.state.reservations.get(reservationKey({ half: "payer", routeId }));
  if (!half?.start || expectedMsat === undefined) return false;
  const hops = overchargeHops(Number(feeMsat), expectedMsat, half.start.amountMsat);
  if (hops === 0) return false;
  noteSetback(step, half, hops, ZERO_MSAT);
  const first = firstCandidate(step, half, half.start);
  return first !== undefined && first.link !== half.ahead?.link;
}
