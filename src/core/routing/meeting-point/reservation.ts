// Making and ending reservations, with the sums that they take from each channel.
import { msat } from "../../../bitcoin/amount.js";
import {
  incomingLeg,
  NOTHING_RESERVED,
  outgoingLeg,
  reservationKey,
} from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import type { Half, Leg, Reservation } from "../../records/memory/reservation.js";
import type { Side } from "../../records/schemas/fields.js";
export const HOPS_PER_HALF_MAX = 20;
export const TRIES_PER_HALF_MAX = 200;
const RESERVATION_LIFETIME_MS = 60_000;

/** For a half that asks no neighbour. */
export const NO_SEARCH = {
  triedLinks: [],
  triesLeft: 0,
  triesLent: 0,
  hopsLeft: 0,
  isDirect: false,
};

/** The payee's half runs against the money, and the payer's half with it. */
export const senderAhead = (half: Half): Side => (half === "payee" ? "theirs" : "ours");
export const senderBack = (half: Half): Side => (half === "payee" ? "ours" : "theirs");

function reserve(step: Step, leg: Leg | undefined, sender: Side, sign: 1 | -1): void {
  if (!leg) return;
  const { reserved } = step.state;
  const before = reserved.get(leg.channelId) ?? NOTHING_RESERVED;
  const after = {
    ...before,
    [sender]: {
      totalMsat: msat(before[sender].totalMsat + BigInt(sign) * leg.amountMsat),
      count: before[sender].count + sign,
    },
  };
  if (after.ours.count + after.theirs.count === 0) reserved.delete(leg.channelId);
  else reserved.put(leg.channelId, after);
}

function account(step: Step, reservation: Reservation | undefined, sign: 1 | -1): void {
  if (!reservation) return;
  if (reservation.back) {
    const { searches } = step.state.linkStatuses.require(reservation.back.link);
    step.state.linkStatuses.update(reservation.back.link, { searches: searches + sign });
  }
  if (reservation.stage === "dead") return;
  reserve(step, incomingLeg(reservation), "theirs", sign);
  reserve(step, outgoingLeg(reservation), "ours", sign);
}

/** Every change to a reservation goes through here, so that the reserved sums stay true. */
export function putReservation(step: Step, reservation: Reservation): Reservation {
  const key = reservationKey(reservation);
  const before = step.state.reservations.get(key);
  if (!before) step.startTimer("reservation", key, RESERVATION_LIFETIME_MS);
  if (before?.stage === "searching" && reservation.stage !== "searching")
    step.stopTimer("answer", key);
  account(step, before, -1);
  account(step, reservation, 1);
  return step.state.reservations.put(key, reservation);
}

export function deleteReservation(step: Step, reservation: Reservation): void {
  const key = reservationKey(reservation);
  account(step, step.state.reservations.get(key), -1);
  step.state.reservations.delete(key);
  step.stopTimer("reservation", key);
  if (reservation.stage === "searching") step.stopTimer("answer", key);
}

export function releaseAhead(step: Step, { half, routeId, stage, ahead }: Reservation): void {
  // Ahead of the join lies the payer's half, which is the payer's to release.
  if (!ahead || (half === "payee" && stage === "joined")) return;
  step.sendOnLink(ahead.link, { kind: "route_release", half, routeId });
}
