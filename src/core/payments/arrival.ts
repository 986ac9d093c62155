// An incoming HTLC has become irrevocable. It is passed on, taken, or sent back.
import { takesNewHtlcs } from "../channels/available-balance.js";
import { blocksLeftOf, failHtlc, htlcAt, type Arrival } from "../channels/htlcs.js";
import { isBeingRemoved } from "../channels/ledger/ledger.js";
import { isWithinDustCap } from "../channels/lightning/htlc-limits.js";
import { HEIGHT_SLACK_BLOCKS } from "../channels/lightning/margins.js";
import { incomingLeg, outgoingLeg, reservationFor } from "../channels/reserved.js";
import type { Cause, Fact } from "../kernel/facts.js";
import type { Step } from "../kernel/step.js";
import { isAskedAbout } from "../peers/questions.js";
import type { Reservation } from "../records/memory/reservation.js";
import { deleteReservation } from "../routing/meeting-point/reservation.js";
import { EXPIRY_MAX_BLOCKS } from "../routing/policy.js";
import { takePart } from "./incoming/attempts.js";
import { takeOnion } from "./onion-arrival.js";
import { beginRelay } from "./relay/relay.js";
import { askBeforeRelay } from "./relay/undecided.js";

export function onHtlcArrived(step: Step, { ref }: Fact<"htlcArrived">): void {
  const found = htlcAt(step.state, "theirs", ref);
  if (!found || isBeingRemoved(found.channel.ledger, found.htlc)) return;
  const { channel, htlc } = found;
  const reservation = reservationFor(step.state, channel.id, htlc);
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

/** Gives the cause, if the HTLC has to go back. `isAccepted` says that the plugins have agreed. */
export function passOn(
  step: Step,
  arrival: Arrival,
  reservation: Reservation,
  { isAccepted = false } = {},
): Cause | undefined {
  const { ref, htlc } = arrival;
  // An HTLC for less than was reserved would have us pay the difference, and one that expires
  // sooner could be refunded while the next hop can still claim from us. One for more would get
  // around the limits of trust.
  const [expected, next] = [incomingLeg(reservation), outgoingLeg(reservation)];
  const blocksLeft = blocksLeftOf(step.state, htlc);
  const isAsReserved =
    htlc.amountMsat === expected?.amountMsat &&
    blocksLeft >= expected.expiryBlocks &&
    blocksLeft <=
      EXPIRY_MAX_BLOCKS + (htlc.expiryHeight === undefined ? 0 : 2 * HEIGHT_SLACK_BLOCKS);
  if (!isAsReserved) return "no-reservation";
  if (reservation.start)
    return takePart(step, reservation.start.id, ref, htlc) ? undefined : "refused";

  if (!next) return "no-reservation";
  if (!isAccepted && isAskedAbout(step, "forward"))
    return askBeforeRelay(step, arrival, next, { kind: "meetingPoint", reservation });
  const { channelId, amountMsat, expiryBlocks } = next;
  const offer = { channelId, amountMsat, expiryBlocks, routeId: reservation.routeId };
  return beginRelay(step, htlc.hash, [ref], [offer]) ? undefined : "no-room";
}
