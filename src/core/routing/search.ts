// Depth-first search: a hop asks one neighbour at a time, and answers "none" when it has no more.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { MeetingPointRef } from "../../wire/names.js";
import { onPayeeHalfEnded } from "../payments/payee.js";
import { onPayerHalfFailed } from "../payments/payer-routing.js";
import type { Step } from "../step.js";
import { nextLeg } from "./candidates.js";
import {
  deleteHop,
  EXPIRY_MAX_BLOCKS,
  FINAL_EXPIRY_BLOCKS,
  HOPS_PER_HALF_MAX,
  putHop,
  TRIES_PER_HALF_MAX,
  type Half,
  type Hop,
  type Start,
} from "./hop.js";
import { isHosted } from "./meeting-points.js";

interface NewHalf {
  readonly half: Half;
  readonly routeId: Hex;
  readonly secret?: Hex;
  readonly meetingPoint: MeetingPointRef;
  readonly start: Start;
}

export function startHalf(step: Step, half: NewHalf): void {
  const budget = { triesLeft: TRIES_PER_HALF_MAX, hopsLeft: HOPS_PER_HALF_MAX };
  const hop: Hop = { ...half, ...budget, stage: "searching", triedLinks: [] };
  if (half.half === "payee" && isHosted(step, half.meetingPoint)) {
    putHop(step, { ...hop, stage: "ready" });
    return onPayeeHalfEnded(step, hop, true);
  }
  tryNext(step, hop);
}

/** What the leg ahead must carry. On the payer's half this is a first guess. */
export function termsAhead(step: Step, { start, back }: Hop): [Msat, number] {
  if (!back) return [start!.amountMsat, FINAL_EXPIRY_BLOCKS];
  return [back.amountMsat, back.expiryBlocks + step.config.marginBlocks];
}

export function tryNext(step: Step, asked: Hop): void {
  const hop = putHop(step, { ...asked, ahead: undefined });
  const [amountMsat, expiryBlocks] = termsAhead(step, hop);
  const hasBudget = hop.triesLeft > 0 && hop.hopsLeft > 0 && expiryBlocks <= EXPIRY_MAX_BLOCKS;
  const next = hasBudget ? nextLeg(step, hop, amountMsat) : undefined;
  if (!next) return giveUp(step, hop);

  const triesLeft = hop.triesLeft - 1;
  const ahead = { ...next, amountMsat, expiryBlocks };
  putHop(step, { ...hop, ahead, triesLeft, triedLinks: [...hop.triedLinks, next.link] });
  step.sendOnLink(next.link, {
    kind: "route_seek",
    half: hop.half,
    token: hop.secret ?? hop.routeId,
    meetingPoint: hop.meetingPoint,
    channelId: next.channelId,
    amountMsat,
    expiryBlocks,
    triesLeft,
    hopsLeft: hop.hopsLeft - 1,
  });
}

export function giveUp(step: Step, hop: Hop): void {
  const { half, routeId, triesLeft, back } = hop;
  if (back) {
    putHop(step, { ...hop, stage: "dead", ahead: undefined, secret: undefined });
    return step.sendOnLink(back.link, { kind: "route_none", half, routeId, triesLeft });
  }
  deleteHop(step, hop);
  if (half === "payee") onPayeeHalfEnded(step, hop, false);
  else onPayerHalfFailed(step, hop);
}
