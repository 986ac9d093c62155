// Depth-first search: a reservation asks one neighbour at a time, and answers "none" when it has no more.
import { pick } from "../../../base/pick.js";
import { msat } from "../../../bitcoin/amount.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import { refreshTip } from "../../onchain/chain-sync.js";
import type { Reservation, Start } from "../../records/memory/reservation.js";
import { EXPIRY_MAX_BLOCKS } from "../policy.js";
import { nextCandidate, rangeOf } from "./candidates.js";
import { isHosted } from "./meeting-points.js";
import {
  deleteReservation,
  putReservation,
  releaseAhead,
  TRIES_PER_HALF_MAX,
} from "./reservation.js";
import { noteSetback } from "./setbacks.js";
import { feeLeftAhead, termsAhead } from "./terms.js";

/** We keep back this share of the tries, so that one neighbour cannot use them all up. */
const TRIES_KEPT_SHARE = 1 / 8;
/** Each reservation waits less long than the one before it, so that it has time to ask someone else. */
const ANSWER_WAIT_MIN_MS = 2_000;
const ANSWER_WAIT_PER_HOP_MS = 400;
/** Silence and lies cost more than an honest "none", whatever the amount. */
const MISCONDUCT_PENALTY = 8;

type NewHalf = Pick<
  Reservation,
  "half" | "routeId" | "secret" | "meetingPoint" | "payerProofHash" | "feeLeftMsat" | "isDirect"
> & { readonly start: Start };

export function startHalf(step: Step, half: NewHalf): void {
  refreshTip(step);
  const budget = { ...rangeOf(step, half), triesLeft: TRIES_PER_HALF_MAX, triesLent: 0 };
  const reservation: Reservation = { ...half, ...budget, stage: "searching", triedLinks: [] };
  if (half.half === "payee" && isHosted(step, half.meetingPoint)) {
    putReservation(step, { ...reservation, stage: "ready" });
    return step.raise({ kind: "payeeHalfEnded", reservation, start: half.start, hasArrived: true });
  }
  tryNext(step, reservation);
}

export function tryNext(step: Step, asked: Reservation): void {
  const reservation = putReservation(step, { ...asked, ahead: undefined });
  const terms = termsAhead(step, reservation);
  const hasBudget =
    reservation.triesLeft > 0 &&
    reservation.hopsLeft > 0 &&
    terms.expiryBlocks <= EXPIRY_MAX_BLOCKS;
  const next = hasBudget ? nextCandidate(step, reservation, terms.amountMsat) : undefined;
  if (!next) return giveUp(step, reservation);

  const { link, channelId } = next;
  const triesKept = Math.floor(reservation.triesLeft * TRIES_KEPT_SHARE);
  const triesLent = reservation.triesLeft - triesKept - 1;
  const ahead = { link, channelId, ...terms };
  putReservation(step, {
    ...reservation,
    ahead,
    triesLeft: triesKept,
    triesLent,
    triedLinks: [...reservation.triedLinks, link],
  });
  step.startTimer(
    "answer",
    reservationKey(reservation),
    ANSWER_WAIT_MIN_MS + reservation.hopsLeft * ANSWER_WAIT_PER_HOP_MS,
  );
  step.sendOnLink(link, {
    kind: "route_seek",
    ...pick(reservation, "half", "meetingPoint", "payerProofHash", "isDirect"),
    token: reservation.secret ?? reservation.routeId,
    channelId,
    ...terms,
    triesLeft: triesLent,
    hopsLeft: reservation.hopsLeft - 1,

    feeLeftMsat: feeLeftAhead(step, reservation, link),
  });
}

/** The neighbour that was asked has not answered, or has answered falsely. */
export function passOver(step: Step, reservation: Reservation): void {
  noteSetback(step, reservation, MISCONDUCT_PENALTY, msat(0n));
  releaseAhead(step, reservation);
  tryNext(step, reservation);
}

export function onAnswerTimeout(step: Step, key: string): void {
  const reservation = step.state.reservations.get(key);
  if (reservation?.stage === "searching") passOver(step, reservation);
}

export function giveUp(step: Step, reservation: Reservation): void {
  const { half, routeId, triesLeft, back, start } = reservation;
  if (back) {
    putReservation(step, { ...reservation, stage: "dead", ahead: undefined, secret: undefined });
    return step.sendOnLink(back.link, { kind: "route_none", half, routeId, triesLeft });
  }
  deleteReservation(step, reservation);
  if (!start) return;
  if (half === "payee")
    step.raise({ kind: "payeeHalfEnded", reservation, start, hasArrived: false });
  else step.raise({ kind: "payerHalfFailed", reservation, start });
}
