// A neighbour's search arrives: it ends here, goes on, or is turned away.
import { pick } from "../../../base/pick.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedArrival } from "../../../wire/signed.js";
import { canCarry } from "../../channels/available-balance.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Step, View } from "../../kernel/step.js";
import { isMasked } from "../../peers/masks.js";
import type { AwaitedRoute, Leg, Reservation } from "../../records/memory/reservation.js";
import { EXPIRY_MAX_BLOCKS, FINAL_EXPIRY_BLOCKS, isWithinLimits } from "../policy.js";
import { isHosted } from "./meeting-points.js";
import {
  HOPS_PER_HALF_MAX,
  NO_SEARCH,
  putReservation,
  releaseAhead,
  senderBack,
  TRIES_PER_HALF_MAX,
} from "./reservation.js";
import { tryNext } from "./search.js";
import { mayGoOnBy, termsAhead } from "./terms.js";

const SEARCHES_PER_LINK_MAX = 2_000;

type Arriving = Reservation & { readonly back: Leg };

export function onRouteSeek(step: Step, link: string, message: Message<"route_seek">): void {
  const { half, token, channelId, amountMsat, expiryBlocks } = message;
  const reservation: Arriving = {
    ...pick(message, "half", "meetingPoint", "payerProofHash", "feeLeftMsat", "isDirect"),
    routeId: half === "payee" ? hashOfSecret(token) : token,
    secret: half === "payee" ? token : undefined,

    stage: "searching",
    back: { link, channelId, amountMsat, expiryBlocks },
    triedLinks: [],
    triesLeft: Math.min(message.triesLeft, TRIES_PER_HALF_MAX),
    triesLent: 0,

    hopsLeft: Math.min(message.hopsLeft, HOPS_PER_HALF_MAX),
  };

  if (expiryBlocks <= EXPIRY_MAX_BLOCKS && take(step, reservation)) return;
  step.sendOnLink(link, {
    kind: "route_none",
    ...pick(reservation, "half", "routeId", "triesLeft"),
  });
}

function hasRoom(view: View, { half }: Reservation, { link, channelId, amountMsat }: Leg): boolean {
  const channel = view.state.channels.get(channelId);
  return channel?.link === link && canCarry(view.state, channel, senderBack(half), amountMsat);
}

function take(step: Step, reservation: Arriving): boolean {
  const { reservations, linkStatuses } = step.state;
  const payeeHalf =
    reservation.half === "payer" &&
    reservations.get(reservationKey({ ...reservation, half: "payee" }));
  if (payeeHalf && payeeHalf.stage === "ready") return join(step, payeeHalf, reservation);

  const isFlooded = linkStatuses.require(reservation.back.link).searches >= SEARCHES_PER_LINK_MAX;
  if (isFlooded || !hasRoom(step, reservation, reservation.back)) return false;

  const awaited = reservation.half === "payee" && step.state.awaitedRoutes.get(reservation.routeId);
  if (awaited) return endAtPayer(step, reservation, awaited);
  if (reservations.get(reservationKey(reservation))) return false;
  const { link, amountMsat } = reservation.back;
  if (reservation.half === "payee" && !isWithinLimits(step.state, link, amountMsat)) return false;

  const mayHost = reservation.half === "payee" && !isMasked(step.state, link);
  if (mayHost && isHosted(step, reservation.meetingPoint)) arrive(step, reservation);
  else tryNext(step, reservation);
  return true;
}

/** The payee's half has come to the payer itself, so the payer's half has length zero. */
function endAtPayer(
  step: Step,
  { routeId, meetingPoint, back }: Arriving,
  { start, proof }: AwaitedRoute,
): boolean {
  const half = { half: "payer", routeId } as const;
  const ownPayeeHalf = step.state.reservations.get(reservationKey({ half: "payee", routeId }));
  const mayPayWith =
    back.link === (start.onlyLink ?? back.link) && back.link !== ownPayeeHalf?.ahead?.link;
  if (!mayPayWith || step.state.reservations.get(reservationKey(half))) return false;

  putReservation(step, {
    ...half,
    ...NO_SEARCH,
    meetingPoint,
    stage: "joined",
    start,
    ahead: back,
  });
  step.sendOnLink(back.link, { kind: "route_arrived", routeId, payerProof: proof });
  return true;
}

function arrive(step: Step, reservation: Arriving): void {
  const { routeId, meetingPoint } = reservation;
  const { privateKey, publicKey: key } = step.config;
  const signature = signedArrival.sign({ routeId, name: meetingPoint.name }, privateKey);
  putReservation(step, { ...reservation, stage: "ready" });
  step.sendOnLink(reservation.back.link, {
    kind: "route_arrived",
    routeId,
    host: { key, signature },
  });
}

/** Whether the payer's half may meet the payee's by this link, and not double back. */
function mayJoinBy(view: View, payeeHalf: Reservation, link: string): boolean {
  const ownPayerHalf = view.state.reservations.get(reservationKey({ ...payeeHalf, half: "payer" }));
  const leavingBy = payeeHalf.back?.link ?? (ownPayerHalf?.start && ownPayerHalf.ahead?.link);
  if (payeeHalf.back && (isMasked(view.state, link) || isMasked(view.state, payeeHalf.back.link)))
    return false;
  return link !== leavingBy && link === (payeeHalf.start?.onlyLink ?? link);
}

/** The payer's half ends at the first node that holds the payee's, and takes the place of its rest. */
function join(step: Step, payeeHalf: Reservation, { back, feeLeftMsat }: Arriving): boolean {
  const { amountMsat, expiryBlocks } = termsAhead(step, payeeHalf);
  const leg = { ...back, amountMsat, expiryBlocks };
  const payersExpiry = expiryBlocks + back.expiryBlocks - FINAL_EXPIRY_BLOCKS;
  if (!mayJoinBy(step, payeeHalf, back.link) || payersExpiry > EXPIRY_MAX_BLOCKS) return false;

  if (feeLeftMsat !== undefined && amountMsat - back.amountMsat > feeLeftMsat) return false;

  // Both halves may want the same channel, and then they need its funds only once.
  putReservation(step, { ...payeeHalf, ahead: undefined });
  const fits = hasRoom(step, { ...payeeHalf, half: "payer" }, leg);
  if (!fits || !mayGoOnBy(step, payeeHalf, step.state.channels.require(leg.channelId))) {
    putReservation(step, payeeHalf);
    return false;
  }
  releaseAhead(step, payeeHalf);
  putReservation(step, { ...payeeHalf, stage: "joined", ahead: leg });
  const secret = payeeHalf.secret!;
  step.sendOnLink(back.link, { kind: "route_joined", secret, amountMsat, expiryBlocks });
  return true;
}
