// Funds that are set aside for an HTLC that a route is about to bring.
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import type { StateView } from "../kernel/state.js";
import type { Leg, Reservation, Reserved } from "../records/memory/reservation.js";
import type { Htlc } from "../records/schemas/ledger.js";

const NONE = { totalMsat: ZERO_MSAT, count: 0 };
export const NOTHING_RESERVED: Reserved = { ours: NONE, theirs: NONE };

export const reservationKey = ({ half, routeId }: Pick<Reservation, "half" | "routeId">): string =>
  `${half}:${routeId}`;
export const incomingLeg = (reservation: Reservation): Leg | undefined =>
  reservation.half === "payee" ? reservation.ahead : reservation.back;
export const outgoingLeg = (reservation: Reservation): Leg | undefined =>
  reservation.half === "payee" ? reservation.back : reservation.ahead;

export function reservationFor(
  state: StateView,
  channelId: ChannelId,
  { routeId }: Htlc,
): Reservation | undefined {
  if (!routeId) return undefined;
  return (["payee", "payer"] as const)
    .map((half) => state.reservations.get(reservationKey({ half, routeId })))
    .find(
      (reservation) =>
        reservation &&
        reservation.stage !== "dead" &&
        reservation.stage !== "searching" &&
        incomingLeg(reservation)?.channelId === channelId,
    );
}
