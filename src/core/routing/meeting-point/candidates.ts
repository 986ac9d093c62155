import type { Msat } from "../../../bitcoin/amount.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { bestChannel } from "../../channels/link-balance.js";
import type { Step, View } from "../../kernel/step.js";
import { isMasked } from "../../peers/masks.js";
import type { Reservation } from "../../records/memory/reservation.js";
import type { Link } from "../../records/schemas/link.js";
import { isWithinLimits } from "../policy.js";
import { announcementsOf } from "./announcement.js";
import { HOPS_PER_HALF_MAX, senderAhead } from "./reservation.js";
import { penaltyOf } from "./setbacks.js";
import { feeLeftAhead, mayGoOnBy } from "./terms.js";

/** A neighbour that has named no distance is asked all the same, but after the others. */
const UNKNOWN_DISTANCE = HOPS_PER_HALF_MAX + 1;

interface Candidate {
  readonly link: string;
  readonly channelId: ChannelId;
  readonly cost: number;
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

/** The neighbour to ask next: the nearest, marked down by its failures, and then by room. */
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

  let best: Candidate | undefined;
  for (const link of state.links.values()) {
    const distance = distanceBy(link);
    const isTooFar = reservation.isDirect && distance >= reservation.hopsLeft;
    if (isTooFar || (best && distance > best.cost) || !mayTry(step, reservation, link)) continue;
    const cost = distance + penaltyOf(step, reservation, link.name, amountMsat);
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
      best = { link: link.name, channelId: channel.id, cost, availableMsat };
    }
  }
  return best;
}
