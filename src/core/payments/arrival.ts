// An incoming HTLC has become irrevocable. It is passed on, taken, or sent back.
import { takesNewHtlcs } from "../channels/available-balance.js";
import { blocksLeftOf, failHtlc, htlcAt, type Arrival } from "../channels/htlcs.js";
import { isBeingRemoved } from "../channels/ledger/ledger.js";
import { isWithinDustCap } from "../channels/lightning/htlc-limits.js";
import { HEIGHT_SLACK_BLOCKS } from "../channels/lightning/margins.js";
import { incomingLeg, outgoingLeg, reservationFor } from "../channels/reserved.js";
import type { Cause, Fact } from "../kernel/facts.js";
import type { Step, View } from "../kernel/step.js";
import { isAskedAbout } from "../peers/questions.js";
import type { Reservation } from "../records/memory/reservation.js";
import type { Htlc } from "../records/schemas/ledger.js";
import { deleteReservation } from "../routing/meeting-point/reservation.js";
import { EXPIRY_MAX_BLOCKS } from "../routing/policy.js";
import { isPaidAtOnceBy, takePart } from "./incoming/attempts.js";
import { readyHalfJoinedBy } from "./incoming/ready-half.js";
import { takeOnion } from "./onion-arrival.js";
import { beginRelay } from "./relay/relay.js";
import { askBeforeRelay } from "./relay/undecided.js";

/** The reservation that the HTLC claims, if any. */
function reservationOf(
  view: View,
  { channel, htlc }: Omit<Arrival, "ref">,
): Reservation | undefined {
  return reservationFor(view.state, channel.id, htlc) ?? readyHalfJoinedBy(view, channel, htlc);
}

/**
 * The payee takes an IOU lock that pays it in full without waiting for the peer's acknowledgement,
 * which adds nothing: a peer can void a final lock too. A forwarder waits. Should it lose its state,
 * only a lock that is final would come back marked as one that may have been passed on.
 */
export function onHtlcSigned(step: Step, { ref }: Fact<"htlcSigned">): void {
  const found = htlcAt(step.state, "theirs", ref);
  if (!found || found.htlc.isRecovered || isBeingRemoved(found.channel.ledger, found.htlc)) return;
  const { channel, htlc } = found;
  const reservation = reservationOf(step, found);
  if (!reservation?.start || !isPaidAtOnceBy(step, reservation.start.id, htlc)) return;
  if (!takesNewHtlcs(step.state, channel) || !isAsReserved(step, htlc, reservation)) return;
  deleteReservation(step, reservation);
  takePart(step, reservation.start.id, ref, htlc);
}

export function onHtlcArrived(step: Step, { ref }: Fact<"htlcArrived">): void {
  const found = htlcAt(step.state, "theirs", ref);
  if (!found || isBeingRemoved(found.channel.ledger, found.htlc)) return;
  const { channel, htlc } = found;
  const reservation = reservationOf(step, found);
  if (reservation) deleteReservation(step, reservation);

  // Once a withdrawal has begun, the debt may have been paid out already.
  const isWelcome =
    takesNewHtlcs(step.state, channel) &&
    (channel.kind === "iou" || isWithinDustCap(channel, htlc));
  let cause: Cause | undefined = "no-reservation";
  if (reservation && isWelcome) cause = passOn(step, { channel, ref, htlc }, reservation);
  else if (htlc.onion) cause = takeOnion(step, { channel, ref, htlc }, htlc.onion, isWelcome);
  if (cause) failHtlc(step, ref, cause);
}

// An HTLC for less than was reserved would have us pay the difference, and one that expires
// sooner could be refunded while the next hop can still claim from us. One for more would get
// around the limits of trust.
function isAsReserved(view: View, htlc: Htlc, reservation: Reservation): boolean {
  const expected = incomingLeg(reservation);
  const blocksLeft = blocksLeftOf(view.state, htlc);
  return (
    htlc.amountMsat === expected?.amountMsat &&
    blocksLeft >= expected.expiryBlocks &&
    blocksLeft <=
      EXPIRY_MAX_BLOCKS + (htlc.expiryHeight === undefined ? 0 : 2 * HEIGHT_SLACK_BLOCKS)
  );
}

/** Gives the cause, if the HTLC has to go back. `isAccepted` says that the plugins have agreed. */
export function passOn(
  step: Step,
  arrival: Arrival,
  reservation: Reservation,
  { isAccepted = false } = {},
): Cause | undefined {
  const { ref, htlc } = arrival;
  if (!isAsReserved(step, htlc, reservation)) return "no-reservation";
  if (reservation.start)
    return takePart(step, reservation.start.id, ref, htlc) ? undefined : "refused";

  const next = outgoingLeg(reservation);
  if (!next) return "no-reservation";
  if (!isAccepted && isAskedAbout(step, "forward"))
    return askBeforeRelay(step, arrival, next, { kind: "meetingPoint", reservation });
  const { channelId, amountMsat, expiryBlocks } = next;
  const offer = { channelId, amountMsat, expiryBlocks, routeId: reservation.routeId };
  return beginRelay(step, htlc.hash, [ref], [offer]) ? undefined : "no-room";
}
