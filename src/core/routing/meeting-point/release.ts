// Giving up reservations. A release travels away from the side that searched.
import type { RouteId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step } from "../../kernel/step.js";
import type { Half } from "../../records/memory/reservation.js";
import { deleteReservation, releaseAhead } from "./reservation.js";
import { giveUp, tryNext } from "./search.js";

export function releaseHalf(step: Step, half: Half, routeId: RouteId): void {
  const reservation = step.state.reservations.get(reservationKey({ half, routeId }));
  if (!reservation) return;
  releaseAhead(step, reservation);
  deleteReservation(step, reservation);
}

export function onRouteRelease(step: Step, link: string, message: Message<"route_release">): void {
  const reservation = step.state.reservations.get(reservationKey(message));
  if (reservation?.back?.link === link) releaseHalf(step, reservation.half, reservation.routeId);
}

export function onReservationTimeout(step: Step, key: string): void {
  const reservation = step.state.reservations.get(key);
  if (!reservation) return;
  if (reservation.start && reservation.stage === "searching") {
    releaseAhead(step, reservation);
    return giveUp(step, reservation);
  }
  releaseHalf(step, reservation.half, reservation.routeId);
}

/** A search that waits on a lost link goes on by another. */
export function releaseReservationsOn(step: Step, link: string): void {
  for (const key of step.state.reservations.all().map(reservationKey)) {
    const reservation = step.state.reservations.get(key);
    if (reservation?.back?.link === link) releaseHalf(step, reservation.half, reservation.routeId);
    else if (reservation?.ahead?.link === link && reservation.stage === "searching") {
      tryNext(step, { ...reservation, triesLeft: reservation.triesLeft + reservation.triesLent });
    }
  }
}

/** For a link that is about to go. */
export function dropReservationsOn(step: Step, link: string): void {
  releaseReservationsOn(step, link);
  for (const { half, routeId, ahead } of step.state.reservations.all())
    if (ahead?.link === link) releaseHalf(step, half, routeId);
}
