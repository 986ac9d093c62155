// The answers that come back to a hop from the neighbour that it has asked.
import type { Hex } from "../../base/bytes.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import type { Message } from "../../wire/messages/messages.js";
import { signedArrival } from "../../wire/signed.js";
import type { Side } from "../channels/ledger.js";
import { roomMsat } from "../channels/room.js";
import { onPayeeHalfEnded } from "../payments/payee-routing.js";
import { onPayerHalfJoined } from "../payments/payer-routing.js";
import type { Step } from "../step.js";
import { EXPIRY_MAX_BLOCKS, hopKey, putHop, type Half, type Hop, type Leg } from "./hop.js";
import { releaseAhead } from "./release.js";
import { giveUp, passOver, tryNext } from "./search.js";
import { noteSetback } from "./setbacks.js";
import { termsToForward } from "./terms.js";

const NONE_PENALTY = 1;

function waitingHop(step: Step, link: string, half: Half, routeId: Hex): Hop | undefined {
  const hop = step.state.hops.get(hopKey({ half, routeId }));
  return hop?.stage === "searching" && hop.ahead?.link === link ? hop : undefined;
}

export function onRouteNone(step: Step, link: string, message: Message<"route_none">): void {
  const hop = waitingHop(step, link, message.half, message.routeId);
  if (!hop) return;
  noteSetback(step, hop, NONE_PENALTY, hop.ahead!.amountMsat);
  tryNext(step, { ...hop, triesLeft: hop.triesLeft + Math.min(hop.triesLent, message.triesLeft) });
}

function isProven(hop: Hop, { routeId, host, payerProof }: Message<"route_arrived">): boolean {
  if (payerProof) return hashOfSecret(payerProof) === hop.payerProofHash;
  const { name, key } = hop.meetingPoint;
  return !!host && signedArrival.verify({ routeId, name }, host.signature, key ?? host.key);
}

export function onRouteArrived(step: Step, link: string, message: Message<"route_arrived">): void {
  const hop = waitingHop(step, link, "payee", message.routeId);
  if (!hop) return;
  if (!isProven(hop, message)) return passOver(step, hop);
  putHop(step, { ...hop, stage: "ready" });
  if (hop.back) step.sendOnLink(hop.back.link, message);
  else onPayeeHalfEnded(step, hop, true);
}

/** Whether a leg that was reserved on a guess can grow to what it must really carry. */
function fits(step: Step, leg: Leg, guess: Leg, sender: Side): boolean {
  const channel = step.state.channels.get(leg.channelId);
  if (!channel || leg.expiryBlocks > EXPIRY_MAX_BLOCKS) return false;
  const grownMsat = leg.amountMsat - guess.amountMsat;
  return grownMsat <= 0n || roomMsat(step.state, channel, sender) >= grownMsat;
}

export function onRouteJoined(step: Step, link: string, message: Message<"route_joined">): void {
  const { secret, amountMsat, expiryBlocks } = message;
  const hop = waitingHop(step, link, "payer", hashOfSecret(secret));
  if (!hop) return;

  const ahead = { ...hop.ahead!, amountMsat, expiryBlocks };
  const back = hop.back && { ...hop.back, ...termsToForward(step, ahead) };
  if (!fits(step, ahead, hop.ahead!, "ours") || (back && !fits(step, back, hop.back, "theirs"))) {
    // The payee's half has been cut at the join, so there is little left to search for.
    noteSetback(step, hop, NONE_PENALTY, hop.ahead!.amountMsat);
    releaseAhead(step, hop);
    return giveUp(step, { ...hop, triesLeft: 0 });
  }

  const joined = putHop(step, { ...hop, stage: "joined", ahead, back });
  if (!back) return onPayerHalfJoined(step, joined);
  const terms = { amountMsat: back.amountMsat, expiryBlocks: back.expiryBlocks };
  step.sendOnLink(back.link, { kind: "route_joined", secret, ...terms });
}
