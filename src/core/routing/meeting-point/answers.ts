// The answers that come back to a reservation from the neighbour that it has asked.
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { RouteId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedArrival } from "../../../wire/signed.js";
import { availableMsat } from "../../channels/available-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step, View } from "../../kernel/step.js";
import type { Half, Leg, Reservation } from "../../records/memory/reservation.js";
import type { Side } from "../../records/schemas/fields.js";
import { EXPIRY_MAX_BLOCKS, isWithinLimits } from "../policy.js";
import { putReservation, releaseAhead } from "./reservation.js";
import { giveUp, passOver, tryNext } from "./search.js";
import { noteSetback } from "./setbacks.js";
import { termsToForward } from "./terms.js";

const NONE_PENALTY = 1;

function waitingReservation(
  view: View,
  link: string,
  half: Half,
  routeId: RouteId,
): (Reservation & { ahead: Leg }) | undefined {
  const reservation = view.state.reservations.get(reservationKey({ half, routeId }));
  const { stage, ahead } = reservation ?? {};
  return reservation && stage === "searching" && ahead?.link === link
    ? { ...reservation, ahead }
    : undefined;
}

export function onRouteNone(step: Step, link: string, message: Message<"route_none">): void {
  const reservation = waitingReservation(step, link, message.half, message.routeId);
  if (!reservation) return;
  noteSetback(step, reservation, NONE_PENALTY, reservation.ahead.amountMsat);
  tryNext(step, {
    ...reservation,
    triesLeft: reservation.triesLeft + Math.min(reservation.triesLent, message.triesLeft),
  });
}

function isProven(
  reservation: Reservation,
  { routeId, host, payerProof }: Message<"route_arrived">,
): boolean {
  if (payerProof) return hashOfSecret(payerProof) === reservation.payerProofHash;
  const { name, key } = reservation.meetingPoint;
  return !!host && signedArrival.verify({ routeId, name }, host.signature, key ?? host.key);
}

export function onRouteArrived(step: Step, link: string, message: Message<"route_arrived">): void {
  const reservation = waitingReservation(step, link, "payee", message.routeId);
  if (!reservation) return;
  if (!isProven(reservation, message)) return passOver(step, reservation);
  putReservation(step, { ...reservation, stage: "ready" });
  const { back, start } = reservation;
  if (back) step.sendOnLink(back.link, message);
  else if (start) step.raise({ kind: "payeeHalfEnded", reservation, start, hasArrived: true });
}

/** Whether a leg that was reserved on a guess can grow to what it must really carry. */
function fits(view: View, leg: Leg, guess: Leg, sender: Side): boolean {
  const channel = view.state.channels.get(leg.channelId);
  if (!channel || leg.expiryBlocks > EXPIRY_MAX_BLOCKS) return false;
  const grownMsat = leg.amountMsat - guess.amountMsat;
  return grownMsat <= 0n || availableMsat(view.state, channel, sender) >= grownMsat;
}

export function onRouteJoined(step: Step, link: string, message: Message<"route_joined">): void {
  const { secret, amountMsat, expiryBlocks } = message;
  const reservation = waitingReservation(step, link, "payer", hashOfSecret(secret));
  if (!reservation) return;

  const ahead = { ...reservation.ahead, amountMsat, expiryBlocks };
  const back = reservation.back && { ...reservation.back, ...termsToForward(step, ahead) };
  if (
    !fits(step, ahead, reservation.ahead, "ours") ||
    (back && !fits(step, back, reservation.back, "theirs")) ||
    (back && !isWithinLimits(step.state, link, amountMsat))
  ) {
    // The payee's half has been cut at the join, so there is little left to search for.
    noteSetback(step, reservation, NONE_PENALTY, reservation.ahead.amountMsat);
    releaseAhead(step, reservation);
    return giveUp(step, { ...reservation, triesLeft: 0 });
  }

  putReservation(step, { ...reservation, stage: "joined", ahead, back });
  const { routeId, start } = reservation;
  if (start) step.raise({ kind: "payerHalfJoined", routeId, start, ahead });
  if (!back) return;
  const terms = { amountMsat: back.amountMsat, expiryBlocks: back.expiryBlocks };
  step.sendOnLink(back.link, { kind: "route_joined", secret, ...terms });
}
