// Depth-first search: a hop asks one neighbour at a time, and answers "none" when it has no more.
import { msat } from "../../bitcoin/amount.js";
import { refreshTip } from "../onchain/following.js";
import { onPayeeHalfEnded } from "../payments/payee-routing.js";
import { onPayerHalfFailed } from "../payments/payer-routing.js";
import type { Step } from "../step.js";
import { distanceTo } from "./announcement.js";
import { nextCandidate } from "./candidates.js";
import {
  deleteHop,
  EXPIRY_MAX_BLOCKS,
  hopKey,
  HOPS_PER_HALF_MAX,
  putHop,
  TRIES_PER_HALF_MAX,
  type Hop,
  type Start,
} from "./hop.js";
import { isHosted } from "./meeting-points.js";
import { releaseAhead } from "./release.js";
import { noteSetback } from "./setbacks.js";
import { feeLeftAhead, termsAhead } from "./terms.js";

/** How much longer than the announced distance a direct search may get. */
const DETOUR_HOPS_MAX = 1;
/** We keep back this share of the tries, so that one neighbour cannot use them all up. */
const TRIES_KEPT_SHARE = 1 / 8;
/** Each hop waits less long than the one before it, so that it has time to ask someone else. */
const ANSWER_WAIT_MIN_MS = 2_000;
const ANSWER_WAIT_PER_HOP_MS = 400;
/** Silence and lies cost more than an honest "none", whatever the amount. */
const MISCONDUCT_PENALTY = 8;

type NewHalf = Pick<
  Hop,
  "half" | "routeId" | "secret" | "meetingPoint" | "payerProofHash" | "feeLeftMsat" | "isDirect"
> & { readonly start: Start };

export function startHalf(step: Step, half: NewHalf): void {
  refreshTip(step);
  const distance = half.isDirect ? distanceTo(step.state, half.meetingPoint) : undefined;
  // A half that starts at the meeting point has to go round a ring, or has length zero.
  const reach = distance
    ? { isDirect: true, hopsLeft: Math.min(distance + DETOUR_HOPS_MAX, HOPS_PER_HALF_MAX) }
    : { isDirect: false, hopsLeft: HOPS_PER_HALF_MAX };
  const budget = { ...reach, triesLeft: TRIES_PER_HALF_MAX, triesLent: 0 };
  const hop: Hop = { ...half, ...budget, stage: "searching", triedLinks: [] };
  if (half.half === "payee" && isHosted(step, half.meetingPoint)) {
    putHop(step, { ...hop, stage: "ready" });
    return onPayeeHalfEnded(step, hop, true);
  }
  tryNext(step, hop);
}

export function tryNext(step: Step, asked: Hop): void {
  const hop = putHop(step, { ...asked, ahead: undefined });
  const terms = termsAhead(step, hop);
  const hasBudget =
    hop.triesLeft > 0 && hop.hopsLeft > 0 && terms.expiryBlocks <= EXPIRY_MAX_BLOCKS;
  const next = hasBudget ? nextCandidate(step, hop, terms.amountMsat) : undefined;
  if (!next) return giveUp(step, hop);

  const { link, channelId } = next;
  const triesKept = Math.floor(hop.triesLeft * TRIES_KEPT_SHARE);
  const triesLent = hop.triesLeft - triesKept - 1;
  const ahead = { link, channelId, ...terms };
  putHop(step, {
    ...hop,
    ahead,
    triesLeft: triesKept,
    triesLent,
    triedLinks: [...hop.triedLinks, link],
  });
  step.startTimer(
    "answer",
    hopKey(hop),
    ANSWER_WAIT_MIN_MS + hop.hopsLeft * ANSWER_WAIT_PER_HOP_MS,
  );
  step.sendOnLink(link, {
    kind: "route_seek",
    half: hop.half,
    token: hop.secret ?? hop.routeId,
    meetingPoint: hop.meetingPoint,
    payerProofHash: hop.payerProofHash,
    channelId,
    ...terms,
    triesLeft: triesLent,
    hopsLeft: hop.hopsLeft - 1,
    isDirect: hop.isDirect,
    feeLeftMsat: feeLeftAhead(step, hop, link),
  });
}

/** The neighbour that was asked has not answered, or has answered falsely. */
export function passOver(step: Step, hop: Hop): void {
  noteSetback(step, hop, MISCONDUCT_PENALTY, msat(0n));
  releaseAhead(step, hop);
  tryNext(step, hop);
}

export function onAnswerTimeout(step: Step, key: string): void {
  const hop = step.state.hops.get(key);
  if (hop?.stage === "searching") passOver(step, hop);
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
