import { msat, SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { bestChannel } from "../../channels/link-balance.js";
import type { Step, View } from "../../kernel/step.js";
import { isMasked } from "../../peers/masks.js";
import type { Reservation, Start } from "../../records/memory/reservation.js";
import type { Link } from "../../records/schemas/link.js";
import { isWithinLimits } from "../policy.js";
import { announcementsOf, distanceTo } from "./announcement.js";
import { feeAsHops } from "./fee-weight.js";
import { priceBy, roughFeeMsat } from "./prices.js";
import { HOPS_PER_HALF_MAX, senderAhead } from "./reservation.js";
import { penaltyOf } from "./setbacks.js";
import { feeLeftAhead, mayGoOnBy } from "./terms.js";

/** A neighbour that has named no distance is asked all the same, but after the others. */
const UNKNOWN_DISTANCE = HOPS_PER_HALF_MAX + 1;

interface Candidate {
  readonly link: string;
  readonly channelId: ChannelId;
  readonly cost: number;
  /** What the rest of the half should cost by it. */
  readonly feeMsat: number;
  readonly availableMsat: Msat;
}

function mayTry(view: View, reservation: Reservation, { name, isStandard }: Link): boolean {
  const { half, start, back, triedLinks } = reservation;
  if (isStandard) return false;
  if (back && (isMasked(view.state, back.link) || isMasked(view.state, name))) return false;
  if (name === back?.link || name === start?.avoidLink || triedLinks.includes(name)) return false;
  if (back && half === "payer" && !isWithinLimits(view.state, name, back.amountMsat)) return false;
  return name === (start?.onlyLink ?? name) && (feeLeftAhead(view, reservation, name) ?? 0n) >= 0n;
}

/** The neighbour to ask next: the nearest, marked down by its price and its failures, and then by room. */
export function nextCandidate(
  step: Step,
  reservation: Reservation,
  amountMsat: Msat,
): Candidate | undefined {
  const { state } = step;
  const targets = announcementsOf(state, reservation.meetingPoint);
  const distanceBy = ({ name, peerKey }: Link): number => {
    // A host next door needs no announcement, which may still be on its way.
    if (peerKey === reservation.meetingPoint.key) return 0;
    const distances = state.neighbours.get(name)?.distances;
    return targets.reduce(
      (least, { id }) => Math.min(least, distances?.get(id) ?? least),
      UNKNOWN_DISTANCE,
    );
  };

  const { half, back, isDirect, feeLeftMsat } = reservation;
  // A search by any way is the last resort, and looks for funds alone, unless fees are its trouble.
  const weighsFees = isDirect || feeLeftMsat !== undefined;
  const feeBy = (link: Link, distance: number): number => {
    const distances = state.neighbours.get(link.name)?.distances;
    const target = targets.find(({ id }) => distances?.get(id) === distance);
    const price = priceBy(state, link, target?.id ?? "", half, { isPayer: !back });
    return roughFeeMsat(price, amountMsat);
  };

  let best: Candidate | undefined;
  for (const link of state.links.values()) {
    const distance = distanceBy(link);
    const isTooFar = reservation.isDirect && distance >= reservation.hopsLeft;
    if (isTooFar || (best && distance > best.cost) || !mayTry(step, reservation, link)) continue;
    const feeMsat = weighsFees ? feeBy(link, distance) : 0;
    const claimed = distance + feeAsHops(feeMsat, amountMsat);
    if (best && claimed > best.cost) continue;
    const cost = claimed + penaltyOf(step, reservation, link.name, amountMsat);
    const found = bestChannel(state, link, senderAhead(reservation.half), amountMsat, (each) =>
      mayGoOnBy(step, reservation, each),
    );
    if (!found) continue;
    if (
      !best ||
      cost < best.cost ||
      (cost === best.cost && found.availableMsat > best.availableMsat)
    ) {
      const { channel, availableMsat } = found;
      best = { link: link.name, channelId: channel.id, cost, feeMsat, availableMsat };
    }
  }
  return best;
}

/** How much longer than the announced distance a direct search may get. */
const DETOUR_HOPS_MAX = 1;

/** How far a new half may go. One that starts at the meeting point has to go round a ring, or has length zero. */
export function rangeOf(
  { state }: View,
  { meetingPoint, isDirect }: Pick<Reservation, "meetingPoint" | "isDirect">,
): Pick<Reservation, "isDirect" | "hopsLeft"> {
  const distance = isDirect ? distanceTo(state, meetingPoint) : undefined;
  return distance
    ? { isDirect: true, hopsLeft: Math.min(distance + DETOUR_HOPS_MAX, HOPS_PER_HALF_MAX) }
    : { isDirect: false, hopsLeft: HOPS_PER_HALF_MAX };
}

type Goal = Pick<Reservation, "half" | "meetingPoint">;

const UNSENT = {
  routeId: "",
  stage: "searching",
  triedLinks: [],
  triesLeft: 0,
  triesLent: 0,
} as const;

/** The neighbour that a direct half would ask first, if it started now. */
export function firstCandidate(
  step: Step,
  { half, meetingPoint }: Goal,
  start: Start,
): Candidate | undefined {
  const range = rangeOf(step, { meetingPoint, isDirect: true });
  if (!range.isDirect) return undefined;
  return nextCandidate(step, { half, meetingPoint, start, ...range, ...UNSENT }, start.amountMsat);
}

/** What that half should cost, by that neighbour's word. */
export function expectedFeeMsat(step: Step, goal: Goal, start: Start): Msat {
  const feeMsat = BigInt(Math.ceil(firstCandidate(step, goal, start)?.feeMsat ?? 0));
  // A neighbour can name a rate that makes more of it than there is.
  return msat(feeMsat < SUPPLY_MAX_MSAT ? feeMsat : SUPPLY_MAX_MSAT);
}
