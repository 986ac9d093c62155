import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import { bestChannel } from "../channels/room.js";
import type { Link } from "../links/link.js";
import type { Step } from "../step.js";
import { senderAhead, type Hop } from "./hop.js";

function mayTry({ start, back, triedLinks }: Hop, { name }: Link): boolean {
  if (name === back?.link || name === start?.avoidLink || triedLinks.includes(name)) return false;
  return name === (start?.onlyLink ?? name);
}

/** The neighbour to ask next: the meeting point's host if it is one, or the one with most room. */
export function nextLeg(
  step: Step,
  hop: Hop,
  amountMsat: Msat,
): { link: string; channelId: Hex } | undefined {
  let best: { link: Link; channelId: Hex; roomMsat: Msat } | undefined;
  for (const link of step.state.links.values()) {
    const found =
      mayTry(hop, link) && bestChannel(step.state, link, senderAhead(hop.half), amountMsat);
    if (!found) continue;
    if (link.peerKey === hop.meetingPoint.key)
      return { link: link.name, channelId: found.channel.id };
    if (!best || found.roomMsat > best.roomMsat) {
      best = { link, channelId: found.channel.id, roomMsat: found.roomMsat };
    }
  }
  return best && { link: best.link.name, channelId: best.channelId };
}
