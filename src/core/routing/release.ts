// Giving up reservations. A release travels away from the side that searched.
import type { Hex } from "../../base/bytes.js";
import type { Message } from "../../wire/messages/messages.js";
import type { Step } from "../step.js";
import { deleteHop, hopKey, type Half, type Hop } from "./hop.js";
import { giveUp, tryNext } from "./search.js";

export function releaseAhead(step: Step, { half, routeId, stage, ahead }: Hop): void {
  // Ahead of the join lies the payer's half, which is the payer's to release.
  if (!ahead || (half === "payee" && stage === "joined")) return;
  step.sendOnLink(ahead.link, { kind: "route_release", half, routeId });
}

export function releaseHalf(step: Step, half: Half, routeId: Hex): void {
  const hop = step.state.hops.get(hopKey({ half, routeId }));
  if (!hop) return;
  releaseAhead(step, hop);
  deleteHop(step, hop);
}

export function onRouteRelease(step: Step, link: string, message: Message<"route_release">): void {
  const hop = step.state.hops.get(hopKey(message));
  if (hop?.back?.link === link) releaseHalf(step, hop.half, hop.routeId);
}

export function onHopTimeout(step: Step, key: string): void {
  const hop = step.state.hops.get(key);
  if (!hop) return;
  if (hop.start && hop.stage === "searching") {
    releaseAhead(step, hop);
    return giveUp(step, hop);
  }
  releaseHalf(step, hop.half, hop.routeId);
}

/** A search that waits on a lost link goes on by another. */
export function releaseHopsOn(step: Step, link: string): void {
  for (const key of step.state.hops.all().map(hopKey)) {
    const hop = step.state.hops.get(key);
    if (hop?.back?.link === link) releaseHalf(step, hop.half, hop.routeId);
    else if (hop?.ahead?.link === link && hop.stage === "searching") {
      tryNext(step, { ...hop, triesLeft: hop.triesLeft + hop.triesLent });
    }
  }
}
