// What follows from a lock's arrival or end: money is passed on, claimed or given back.
import type { Hex } from "../../base/bytes.js";
import { remainderMsat, sumMsat, ZERO_MSAT } from "../../bitcoin/amount.js";
import { takesNewLocks, type Channel } from "../channels/channel.js";
import type { Cause } from "../channels/failures.js";
import type { Outcome } from "../channels/ledger-progress.js";
import { isBeingRemoved, type Lock, type LockRef } from "../channels/ledger.js";
import { updateLightning } from "../channels/lightning/lightning-channel.js";
import { isWithinDustCap } from "../channels/lightning/lightning-room.js";
import { HEIGHT_SLACK_BLOCKS } from "../channels/lightning/margins.js";
import {
  blocksLeftOf,
  failLock,
  forwardLock,
  lockAt,
  noteOnLock,
  settleLock,
  voidLock,
} from "../channels/locks.js";
import { recordAdjustment } from "../channels/records.js";
import type { Forward } from "../history-row.js";
import { addDispute, dropDispute } from "../links/trust.js";
import { takeOnion } from "../onions/arrival.js";
import { onPartFailed } from "../onions/sending.js";
import { learnFromSuccess } from "../onions/setbacks.js";
import {
  deleteHop,
  EXPIRY_MAX_BLOCKS,
  incomingLeg,
  outgoingLeg,
  reservationFor,
  type Hop,
} from "../routing/hop.js";
import { State } from "../state.js";
import type { Step } from "../step.js";
import { countsAsPaid } from "../wealth.js";
import { takePart } from "./attempts.js";
import { explainLockFailure, TAKEN_BACK } from "./explanations.js";
import { recordPartReturned } from "./parts-out.js";
import { onOwnLockFailed, onOwnLockSettled } from "./payment-ending.js";
import { matchRecoveredLocks } from "./recovered-locks.js";

/** Each outcome is irrevocable: both sides have signed it, and acknowledged the signatures. */
export function onLockOutcomes(step: Step, channelId: Hex, outcomes: readonly Outcome[]): void {
  const channel = step.state.channels.require(channelId);
  for (const { lock, change } of outcomes) {
    if (lock.offeredBy === "theirs") {
      if (change.kind === "add" && !lock.isRecovered)
        onLockArrived(step, { channelId, lockId: lock.id });
      if (change.kind === "void") onLockVoided(step, channelId, lock);
    } else if (change.kind === "add") {
      if (lock.onion)
        noteOnLock(step, "ours", { channelId, lockId: lock.id }, { onion: undefined });
    } else if (change.kind === "fail") {
      if (lock.preimage && !lock.isAbandoned)
        recordAdjustment(step, channel, "given-back", lock.amountMsat);
      failOrigin(step, channel, lock, { heard: change });
    } else if (change.kind === "dropped") {
      failOrigin(step, channel, lock, "peer-away");
    }
  }
  if (outcomes.some(({ lock }) => lock.isRecovered)) matchRecoveredLocks(step);
}

function onLockArrived(step: Step, ref: LockRef): void {
  const found = lockAt(step.state, "theirs", ref);
  if (!found || isBeingRemoved(found.channel.ledger, found.lock)) return;
  const { channel, lock } = found;
  const hop = reservationFor(step.state, channel.id, lock);
  if (hop) deleteHop(step, hop);

  // Once a withdrawal has begun, the debt may have been paid out already.
  const isWelcome =
    takesNewLocks(step.state, channel) &&
    (channel.kind === "iou" || isWithinDustCap(channel, lock));
  let cause: Cause | undefined = "no-reservation";
  if (hop && isWelcome) cause = passOn(step, ref, lock, hop);
  else if (lock.onion) cause = takeOnion(step, { channel, ref, lock }, isWelcome);
  if (cause) failLock(step, ref, cause);
}

function passOn(step: Step, ref: LockRef, lock: Lock, hop: Hop): Cause | undefined {
  // A lock for less than was reserved would have us pay the difference, and one that expires
  // sooner could be refunded while the next hop can still claim from us. One for more would get
  // around the limits of trust.
  const expected = incomingLeg(hop)!;
  const blocksLeft = blocksLeftOf(step.state, lock);
  const isAsReserved =
    lock.amountMsat === expected.amountMsat &&
    blocksLeft >= expected.expiryBlocks &&
    blocksLeft <=
      EXPIRY_MAX_BLOCKS + (lock.expiryHeight === undefined ? 0 : 2 * HEIGHT_SLACK_BLOCKS);
  if (!isAsReserved) return "no-reservation";
  if (hop.start) return takePart(step, hop.start.id, ref, lock) ? undefined : "refused";

  const { channelId, amountMsat, expiryBlocks } = outgoingLeg(hop)!;
  const offer = { amountMsat, expiryBlocks, hash: lock.hash, routeId: hop.routeId };
  return forwardLock(step, ref, channelId, offer) ? undefined : "no-room";
}

export function onPreimageRevealed(step: Step, ref: LockRef, preimage: Hex): void {
  const { channel, lock } = lockAt(step.state, "ours", ref)!;
  const { hash, origin, isRecovered } = lock;
  if (origin?.kind === "payment") {
    learnFromSuccess(step, origin.paymentId);
    // This looks for the payment's locks, so it comes before this one loses its origin.
    onOwnLockSettled(step, origin.paymentId, preimage);
  } else if (origin?.kind === "forward" && lockAt(step.state, "theirs", origin)) {
    noteEarnings(step, origin, channel, lock);
    settleLock(step, origin, preimage);
  } else if (!lock.isAbandoned && !countsAsPaid(step.state, lock)) noteLoss(step, channel, lock);
  noteOnLock(step, "ours", ref, { preimage, origin: undefined });
  if (!origin && isRecovered) step.state.strayPreimages.put(hash, { hash, preimage });
}

/** We pay a lock that neither a payment of ours nor an incoming lock stands behind. */
function noteLoss(step: Step, channel: Channel, { origin, amountMsat }: Lock): void {
  const isLate = origin?.kind === "refunded" && channel.kind === "lightning";
  recordAdjustment(step, channel, isLate ? "late-claim" : "catch-up", -BigInt(amountMsat));
  if (!isLate) return;
  const lateClaimsMsat = sumMsat([channel.lateClaimsMsat ?? ZERO_MSAT, amountMsat]);
  updateLightning(step, channel.id, { lateClaimsMsat });
}

function noteEarnings(
  step: Step,
  origin: LockRef,
  outgoing: Channel,
  { amountMsat, hash }: Lock,
): void {
  const incoming = lockAt(step.state, "theirs", origin)!;
  const feeMsat = remainderMsat(incoming.lock.amountMsat, amountMsat);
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
export function failOrigin(step: Step, channel: Channel, lock: Lock, cause: Cause): void {
  const { origin } = lock;
  if (origin?.kind === "forward") return failLock(step, origin, cause);
  if (origin?.kind === "disputed") return dropDispute(step, origin.link, origin.amountMsat);
  if (origin?.kind !== "payment") return;
  const { paymentId, part } = origin;
  if (countsAsPaid(step.state, lock)) recordPartReturned(step, channel, lock, paymentId);
  else if (part !== undefined) onPartFailed(step, paymentId, part, cause);
  else onOwnLockFailed(step, paymentId, explainLockFailure(cause));
}

/** Takes back a lock of ours, unless we have seen its preimage: then it has been earned. */
export function abandonLock(step: Step, ref: LockRef): void {
  const found = lockAt(step.state, "ours", ref);
  if (!found || found.lock.preimage || found.lock.isAbandoned) return;
  const { channel, lock } = found;
  voidLock(step, ref);
  if (lock.origin?.kind === "payment" && !countsAsPaid(step.state, lock))
    onOwnLockFailed(step, lock.origin.paymentId, TAKEN_BACK);
  else failOrigin(step, channel, lock, "peer-away");
}

/** The lock that passed an incoming one on, while that is undecided. */
export function forwardOf(
  state: State,
  channelId: Hex,
  incoming: Lock,
): { channel: Channel; ref: LockRef } | undefined {
  const found = incoming.forward && lockAt(state, "ours", incoming.forward);
  const origin = found?.lock.origin;
  // A forward that was dropped unsigned has left its id to another payment's lock.
  const isOwn =
    origin?.kind === "forward" && origin.channelId === channelId && origin.lockId === incoming.id;
  return isOwn ? { channel: found!.channel, ref: incoming.forward! } : undefined;
}

function onLockVoided(step: Step, channelId: Hex, lock: Lock): void {
  const { link } = step.state.channels.require(channelId);
  const { amountMsat } = lock;
  if (lock.preimage) return addDispute(step, link, amountMsat);

  // With the money from upstream gone, the lock that passed it on would be paid out of our pocket.
  const forward = forwardOf(step.state, channelId, lock);
  if (forward?.channel.kind === "iou") return abandonLock(step, forward.ref);
  if (!forward) return;
  // A Lightning lock cannot be taken back. It counts as lost at once, or the peer could void any
  // number of payments while they are pending, and none would count against its trust.
  noteOnLock(step, "ours", forward.ref, { origin: { kind: "disputed", link, amountMsat } });
  addDispute(step, link, amountMsat);
}
