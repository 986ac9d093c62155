// What follows from a lock's arrival or end: money is passed on, claimed or given back.
import type { Hex } from "../../../base/bytes.js";
import { remainderMsat, sumMsat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import { takesNewHtlcs, type Channel } from "../../channels/channel.js";
import type { Cause } from "../../channels/failures.js";
import { recordAdjustment } from "../../channels/history-rows.js";
import {
  blocksLeftOf,
  failHtlc,
  forwardHtlc,
  fulfillHtlc,
  htlcAt,
  noteOnHtlc,
  voidHtlc,
} from "../../channels/htlcs.js";
import { addDispute, dropDispute } from "../../channels/iou/trust.js";
import { isBeingRemoved, type Htlc, type HtlcRef } from "../../channels/ledger/ledger.js";
import type { Outcome } from "../../channels/ledger/progress.js";
import { isWithinDustCap } from "../../channels/lightning/htlc-limits.js";
import { updateLightning } from "../../channels/lightning/lightning-channel.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import { countsAsPaid } from "../../channels/worth.js";
import type { State } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Forward } from "../../records/history/row.js";
import { matchRecoveredHtlcs } from "../../recovery/recovered-htlcs.js";
import {
  deleteReservation,
  EXPIRY_MAX_BLOCKS,
  incomingLeg,
  outgoingLeg,
  reservationFor,
  type Reservation,
} from "../../routing/meeting-point/reservation.js";
import { learnFromSuccess } from "../../routing/onion/diagnosis.js";
import { explainHtlcFailure, TAKEN_BACK } from "../explanations.js";
import { takePart } from "../incoming/attempts.js";
import { takeOnion } from "../onion-arrival.js";
import { onPartFailed } from "../outgoing/onion-payment.js";
import { recordPartReturned } from "../outgoing/parts-out.js";
import { onOwnHtlcFailed, onOwnHtlcSettled } from "../outgoing/payment-end.js";

/** Each outcome is irrevocable: both sides have signed it, and acknowledged the signatures. */
export function onHtlcOutcomes(step: Step, channelId: Hex, outcomes: readonly Outcome[]): void {
  const channel = step.state.channels.require(channelId);
  for (const { htlc, change } of outcomes) {
    if (htlc.offeredBy === "theirs") {
      if (change.kind === "add" && !htlc.isRecovered)
        onHtlcArrived(step, { channelId, htlcId: htlc.id });
      if (change.kind === "void") onHtlcVoided(step, channelId, htlc);
    } else if (change.kind === "add") {
      if (htlc.onion)
        noteOnHtlc(step, "ours", { channelId, htlcId: htlc.id }, { onion: undefined });
    } else if (change.kind === "fail") {
      if (htlc.preimage && !htlc.isAbandoned)
        recordAdjustment(step, channel, "given-back", htlc.amountMsat);
      failOrigin(step, channel, htlc, { heard: change });
    } else if (change.kind === "dropped") {
      failOrigin(step, channel, htlc, "peer-away");
    }
  }
  if (outcomes.some(({ htlc }) => htlc.isRecovered)) matchRecoveredHtlcs(step);
}

function onHtlcArrived(step: Step, ref: HtlcRef): void {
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
  if (reservation && isWelcome) cause = passOn(step, ref, htlc, reservation);
  else if (htlc.onion) cause = takeOnion(step, { channel, ref, htlc }, isWelcome);
  if (cause) failHtlc(step, ref, cause);
}

function passOn(step: Step, ref: HtlcRef, htlc: Htlc, reservation: Reservation): Cause | undefined {
  // A lock for less than was reserved would have us pay the difference, and one that expires
  // sooner could be refunded while the next hop can still claim from us. One for more would get
  // around the limits of trust.
  const expected = incomingLeg(reservation)!;
  const blocksLeft = blocksLeftOf(step.state, htlc);
  const isAsReserved =
    htlc.amountMsat === expected.amountMsat &&
    blocksLeft >= expected.expiryBlocks &&
    blocksLeft <=
      EXPIRY_MAX_BLOCKS + (htlc.expiryHeight === undefined ? 0 : 2 * HEIGHT_SLACK_BLOCKS);
  if (!isAsReserved) return "no-reservation";
  if (reservation.start)
    return takePart(step, reservation.start.id, ref, htlc) ? undefined : "refused";

  const { channelId, amountMsat, expiryBlocks } = outgoingLeg(reservation)!;
  const offer = { amountMsat, expiryBlocks, hash: htlc.hash, routeId: reservation.routeId };
  return forwardHtlc(step, ref, channelId, offer) ? undefined : "no-room";
}

export function onPreimageRevealed(step: Step, ref: HtlcRef, preimage: Hex): void {
  const { channel, htlc } = htlcAt(step.state, "ours", ref)!;
  const { hash, origin, isRecovered } = htlc;
  if (origin?.kind === "payment") {
    learnFromSuccess(step, origin.paymentId);
    // This looks for the payment's locks, so it comes before this one loses its origin.
    onOwnHtlcSettled(step, origin.paymentId, preimage);
  } else if (origin?.kind === "forward" && htlcAt(step.state, "theirs", origin)) {
    noteEarnings(step, origin, channel, htlc);
    fulfillHtlc(step, origin, preimage);
  } else if (!htlc.isAbandoned && !countsAsPaid(step.state, htlc)) noteLoss(step, channel, htlc);
  noteOnHtlc(step, "ours", ref, { preimage, origin: undefined });
  if (!origin && isRecovered) step.state.strayPreimages.put(hash, { hash, preimage });
}

/** We pay a lock that neither a payment of ours nor an incoming lock stands behind. */
function noteLoss(step: Step, channel: Channel, { origin, amountMsat }: Htlc): void {
  const isLate = origin?.kind === "refunded" && channel.kind === "lightning";
  recordAdjustment(step, channel, isLate ? "late-claim" : "catch-up", -BigInt(amountMsat));
  if (!isLate) return;
  const lateClaimsMsat = sumMsat([channel.lateClaimsMsat ?? ZERO_MSAT, amountMsat]);
  updateLightning(step, channel.id, { lateClaimsMsat });
}

function noteEarnings(
  step: Step,
  origin: HtlcRef,
  outgoing: Channel,
  { amountMsat, hash }: Htlc,
): void {
  const incoming = htlcAt(step.state, "theirs", origin)!;
  const feeMsat = remainderMsat(incoming.htlc.amountMsat, amountMsat);
  step.emit({ kind: "forwarded", amountMsat, feeMsat });
  // A forward without a fee leaves no row, or others could fill our disk for nothing.
  if (feeMsat === 0n) return;
  const data: Forward = {
    timeMs: step.nowMs,
    amountMsat,
    feeMsat,
    hash,
    fromLink: incoming.channel.link,
    fromChannelId: incoming.channel.id,
    toLink: outgoing.link,
    toChannelId: outgoing.id,
  };
  step.record({ key: `forward:${step.random(16)}`, kind: "forward", data });
}

/** A lock of ours has ended unpaid. `lock` is as it was before that. */
export function failOrigin(step: Step, channel: Channel, htlc: Htlc, cause: Cause): void {
  const { origin } = htlc;
  if (origin?.kind === "forward") return failHtlc(step, origin, cause);
  if (origin?.kind === "disputed") return dropDispute(step, origin.link, origin.amountMsat);
  if (origin?.kind !== "payment") return;
  const { paymentId, part } = origin;
  if (countsAsPaid(step.state, htlc)) recordPartReturned(step, channel, htlc, paymentId);
  else if (part !== undefined) onPartFailed(step, paymentId, part, cause);
  else onOwnHtlcFailed(step, paymentId, explainHtlcFailure(cause));
}

/** Takes back a lock of ours, unless we have seen its preimage: then it has been earned. */
export function abandonHtlc(step: Step, ref: HtlcRef): void {
  const found = htlcAt(step.state, "ours", ref);
  if (!found || found.htlc.preimage || found.htlc.isAbandoned) return;
  const { channel, htlc } = found;
  voidHtlc(step, ref);
  if (htlc.origin?.kind === "payment" && !countsAsPaid(step.state, htlc))
    onOwnHtlcFailed(step, htlc.origin.paymentId, TAKEN_BACK);
  else failOrigin(step, channel, htlc, "peer-away");
}

/** The lock that passed an incoming one on, while that is undecided. */
export function forwardOf(
  state: State,
  channelId: Hex,
  incoming: Htlc,
): { channel: Channel; ref: HtlcRef } | undefined {
  const found = incoming.forward && htlcAt(state, "ours", incoming.forward);
  const origin = found?.htlc.origin;
  // A forward that was dropped unsigned has left its id to another payment's lock.
  const isOwn =
    origin?.kind === "forward" && origin.channelId === channelId && origin.htlcId === incoming.id;
  return isOwn ? { channel: found!.channel, ref: incoming.forward! } : undefined;
}

function onHtlcVoided(step: Step, channelId: Hex, htlc: Htlc): void {
  const { link } = step.state.channels.require(channelId);
  const { amountMsat } = htlc;
  if (htlc.preimage) return addDispute(step, link, amountMsat);

  // With the money from upstream gone, the lock that passed it on would be paid out of our pocket.
  const forward = forwardOf(step.state, channelId, htlc);
  if (forward?.channel.kind === "iou") return abandonHtlc(step, forward.ref);
  if (!forward) return;
  // A Lightning lock cannot be taken back. It counts as lost at once, or the peer could void any
  // number of payments while they are pending, and none would count against its trust.
  noteOnHtlc(step, "ours", forward.ref, { origin: { kind: "disputed", link, amountMsat } });
  addDispute(step, link, amountMsat);
}
