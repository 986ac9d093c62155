// The answers that come back to a hop from the neighbour that it has asked.
import type { Hex } from "../../base/bytes.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import type { Message } from "../../wire/messages/messages.js";
import { signedArrival } from "../../wire/signed.js";
import { roomMsat } from "../channels/room.js";
import { onPayeeHalfEnded } from "../payments/payee.js";
import { onPayerHalfJoined } from "../payments/payer-routing.js";
import type { Step } from "../step.js";
import { EXPIRY_MAX_BLOCKS, hopKey, putHop, type Half, type Hop, type Leg } from "./hop.js";
import { releaseAhead } from "./release.js";
import { giveUp, tryNext } from "./search.js";

function waitingHop(step: Step, link: string, half: Half, routeId: Hex): Hop | undefined {
  const hop = step.state.hops.get(hopKey({ half, routeId }));
  return hop?.stage === "searching" && hop.ahead?.link === link ? hop : undefined;
}

export function onRouteNone(step: Step, link: string, message: Message<"route_none">): void {
  const hop = waitingHop(step, link, message.half, message.routeId);
  if (hop) tryNext(step, { ...hop, triesLeft: Math.min(hop.triesLeft, message.triesLeft) });
}

export function onRouteArrived(step: Step, link: string, message: Message<"route_arrived">): void {
  const { routeId, host } = message;
  const hop = waitingHop(step, link, "payee", routeId);
  if (!hop) return;

  // Without a host, it claims to have met the payer. If that is a lie, only this search is lost.
  const { name, key } = hop.meetingPoint;
  const isImpostor = host && key && !signedArrival.verify({ routeId, name }, host.signature, key);
  if (isImpostor) {
    releaseAhead(step, hop);
    return tryNext(step, hop);
  }
  putHop(step, { ...hop, stage: "ready" });
  if (hop.back) step.sendOnLink(hop.back.link, message);
  else onPayeeHalfEnded(step, hop, true);
}

export function onRouteJoined(step: Step, link: string, message: Message<"route_joined">): void {
  const { secret, amountMsat, expiryBlocks } = message;
  const hop = waitingHop(step, link, "payer", hashOfSecret(secret));
  if (!hop) return;

  // Only now is it known what each leg must carry.
  const ahead = { ...hop.ahead!, amountMsat, expiryBlocks };
  const back = hop.back && {
    ...hop.back,
    amountMsat,
    expiryBlocks: expiryBlocks + step.config.marginBlocks,
  };
  const fits = (leg: Leg, guess: Leg, sender: "ours" | "theirs"): boolean => {
    const channel = step.state.channels.get(leg.channelId);
    const grownMsat = leg.amountMsat - guess.amountMsat;
    const hasRoom =
      channel && (grownMsat <= 0n || roomMsat(step.state, channel, sender) >= grownMsat);
    return !!hasRoom && leg.expiryBlocks <= EXPIRY_MAX_BLOCKS;
  };
  if (!fits(ahead, hop.ahead!, "ours") || (back && !fits(back, hop.back, "theirs"))) {
    // The payee's half has been cut at the join, so no other way can reach it now.
    releaseAhead(step, hop);
    return giveUp(step, { ...hop, triesLeft: 0 });
  }

  const joined = putHop(step, { ...hop, stage: "joined", ahead, back });
  if (!back) return onPayerHalfJoined(step, joined);
  step.sendOnLink(back.link, {
    ...message,
    amountMsat: back.amountMsat,
    expiryBlocks: back.expiryBlocks,
  });
}
