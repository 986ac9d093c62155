// One node's part in one half of a route: a leg back toward the side that searches, and a leg
// ahead. A node sees no more of a route than that.
import type { Hex } from "../../../base/bytes.js";
import { msat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { Htlc, Side } from "../../channels/ledger/ledger.js";
import type { State } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";

export type Half = "payee" | "payer";

/** The expiry of the lock that reaches the payee. It leaves time to claim that lock on chain. */
export const FINAL_EXPIRY_BLOCKS = 40;
/** Two weeks: the longest that a payer's money may be tied up. */
export const EXPIRY_MAX_BLOCKS = 2_016;
export const HOPS_PER_HALF_MAX = 20;
export const TRIES_PER_HALF_MAX = 200;
const RESERVATION_LIFETIME_MS = 60_000;

/** A lock that is expected, and that funds are reserved for. */
export interface Leg {
  readonly link: string;
  readonly channelId: Hex;
  readonly amountMsat: Msat;
  readonly expiryBlocks: number;
}

/** Where a half starts: at the payee's attempt, or at the payer's payment. */
export interface Start {
  readonly id: Hex;
  readonly amountMsat: Msat;
  /** The user's choice. */
  readonly onlyLink?: string;
  /** In a payment to oneself, the link that the other half needs. */
  readonly avoidLink?: string;
}

/** At the payer: what it does should the payee's half come all the way to it. */
export interface AwaitedRoute {
  readonly start: Start;
  readonly proof: Hex;
}

export interface Reservation {
  readonly half: Half;
  readonly routeId: Hex;
  /** Only the payee's half knows it. */
  readonly secret?: Hex;
  readonly meetingPoint: MeetingPointRef;
  readonly payerProofHash?: Hex;
  /** A dead hop holds no funds. It only keeps the search from coming here again. */
  readonly stage: "searching" | "ready" | "joined" | "dead";
  /** A hop has either a start or a leg back. */
  readonly start?: Start;
  readonly back?: Leg;
  readonly ahead?: Leg;
  readonly triedLinks: readonly string[];
  readonly triesLeft: number;
  /** Given to the neighbour ahead, which hands back what it does not use. */
  readonly triesLent: number;
  readonly hopsLeft: number;
  /** It may only go by neighbours whose distance fits the hops that are left. */
  readonly isDirect: boolean;
  readonly feeLeftMsat?: Msat;
}

export type Reserved = Readonly<Record<Side, { readonly totalMsat: Msat; readonly count: number }>>;

const NONE = { totalMsat: ZERO_MSAT, count: 0 };
export const NOTHING_RESERVED: Reserved = { ours: NONE, theirs: NONE };

export const reservationKey = ({ half, routeId }: Pick<Reservation, "half" | "routeId">): string =>
  `${half}:${routeId}`;

/** The payee's half runs against the money, and the payer's half with it. */
export const senderAhead = (half: Half): Side => (half === "payee" ? "theirs" : "ours");
export const senderBack = (half: Half): Side => (half === "payee" ? "ours" : "theirs");
export const incomingLeg = (reservation: Reservation): Leg | undefined =>
  reservation.half === "payee" ? reservation.ahead : reservation.back;
export const outgoingLeg = (reservation: Reservation): Leg | undefined =>
  reservation.half === "payee" ? reservation.back : reservation.ahead;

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

/** Every change to a hop goes through here, so that the reserved sums stay true. */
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

export function reservationFor(state: State, channelId: Hex, htlc: Htlc): Reservation | undefined {
  return (["payee", "payer"] as const)
    .map((half) => state.reservations.get(reservationKey({ half, routeId: htlc.routeId! })))
    .find(
      (reservation) =>
        reservation &&
        reservation.stage !== "dead" &&
        reservation.stage !== "searching" &&
        incomingLeg(reservation)?.channelId === channelId,
    );
}
