import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import { bestChannel } from "../channels/link-room.js";
import type { Link } from "../links/link.js";
import type { Step } from "../step.js";
import { announcementsOf } from "./announcement.js";
import { HOPS_PER_HALF_MAX, senderAhead, type Hop } from "./hop.js";
import { penaltyOf } from "./setbacks.js";
import { feeLeftAhead, mayGoOnBy } from "./terms.js";

/** A neighbour that has named no distance is asked all the same, but after the others. */
const UNKNOWN_DISTANCE = HOPS_PER_HALF_MAX + 1;

interface Candidate {
  readonly link: string;
  readonly channelId: Hex;
  readonly cost: number;
  readonly roomMsat: Msat;
}

function mayTry(step: Step, hop: Hop, { name, isStandard }: Link): boolean {
  const { start, back, triedLinks } = hop;
  if (isStandard) return false;
  if (name === back?.link || name === start?.avoidLink || triedLinks.includes(name)) return false;
  return name === (start?.onlyLink ?? name) && (feeLeftAhead(step, hop, name) ?? 0n) >= 0n;
}

/** The neighbour to ask next: the nearest, marked down by its failures, and then by room. */
export function nextCandidate(step: Step, hop: Hop, amountMsat: Msat): Candidate | undefined {
  const { state } = step;
  const targets = announcementsOf(state, hop.meetingPoint);
  const distanceBy = ({ name, peerKey }: Link): number => {
    // A host next door needs no announcement, which may still be on its way.
    if (peerKey === hop.meetingPoint.key) return 0;
    const distances = state.neighbours.get(name)?.distances;
    return targets.reduce(
      (least, { id }) => Math.min(least, distances?.get(id) ?? least),
      UNKNOWN_DISTANCE,
    );
  };

  let best: Candidate | undefined;
  for (const link of state.links.values()) {
    const distance = distanceBy(link);
    const isTooFar = hop.isDirect && distance >= hop.hopsLeft;
    if (isTooFar || (best && distance > best.cost) || !mayTry(step, hop, link)) continue;
    const cost = distance + penaltyOf(step, hop, link.name, amountMsat);
    const found = bestChannel(state, link, senderAhead(hop.half), amountMsat, (each) =>
      mayGoOnBy(step, hop, each),
    );
    if (!found) continue;
    if (!best || cost < best.cost || (cost === best.cost && found.roomMsat > best.roomMsat)) {
      best = { link: link.name, channelId: found.channel.id, cost, roomMsat: found.roomMsat };
    }
  }
  return best;
}
