// After a start from an old backup, the peers' statements bring back locks whose history we have
// lost. An incoming one may have been passed on, so failing it at once could leave us to pay the
// outgoing one alone. It waits until every channel has caught up, and is then matched by its hash.
import { isLive, type Channel } from "../channels/channel.js";
import { findLock, locksOf, type Ledger, type Lock, type LockRef } from "../channels/ledger.js";
import { failLock, failureBytes, noteOnLock, settleLock } from "../channels/locks.js";
import type { Step } from "../step.js";
import { failOrigin } from "./forwarding.js";
import { forgetPayment } from "./payment-ending.js";

/** Locks of ours that ended in the lost time, one way or the other. */
export function onLocksVanished(step: Step, before: Channel, after: Ledger): void {
  for (const { id, hash, origin } of locksOf(before.ledger, "ours")) {
    if (findLock(after, "ours", id)?.hash === hash) continue;
    if (origin?.kind === "payment") forgetPayment(step, origin.paymentId);
    else failOrigin(step, origin, failureBytes("peer-away"));
  }
}

export function matchRecoveredLocks(step: Step): void {
  const { state } = step;
  if (state.recoveringChannels.size === 0) return;
  const isUpToDate = (channel: Channel): boolean =>
    isLive(state, channel.id) ||
    channel.settlement !== undefined ||
    channel.withdrawal === "forced";
  const mayGiveUp = state.channels.all().every(isUpToDate);

  for (const { id: channelId } of state.recoveringChannels.all()) {
    const locks = state.channels.get(channelId)?.ledger.locks ?? [];
    for (const lock of locks.filter((each) => each.isRecovered && each.offeredBy === "theirs")) {
      match(step, { channelId, lockId: lock.id }, lock, mayGiveUp);
    }
    if (mayGiveUp) state.recoveringChannels.delete(channelId);
  }
  if (mayGiveUp)
    for (const { hash } of state.strayPreimages.all()) state.strayPreimages.delete(hash);
}

function match(step: Step, ref: LockRef, incoming: Lock, mayGiveUp: boolean): void {
  const passedOn = findPassedOn(step, ref, incoming);
  const preimage = passedOn?.preimage ?? step.state.strayPreimages.get(incoming.hash)?.preimage;
  if (!preimage && !passedOn && !mayGiveUp) return;

  noteOnLock(step, "theirs", ref, { isRecovered: false, forward: passedOn?.ref });
  if (preimage) return settleLock(step, ref, preimage);
  if (!passedOn) return failLock(step, ref, failureBytes("peer-away"));
  noteOnLock(step, "ours", passedOn.ref, {
    isRecovered: false,
    origin: { kind: "forward", ...ref },
  });
}

function findPassedOn(
  step: Step,
  incomingRef: LockRef,
  incoming: Lock,
): { ref: LockRef; preimage?: string } | undefined {
  for (const channel of step.state.channels.values()) {
    for (const { id, hash, amountMsat, origin, preimage, isRecovered } of locksOf(
      channel.ledger,
      "ours",
    )) {
      const isKnownForward =
        origin?.kind === "forward" &&
        origin.channelId === incomingRef.channelId &&
        origin.lockId === incomingRef.lockId;
      const couldBeForward =
        isRecovered && hash === incoming.hash && amountMsat <= incoming.amountMsat;
      if (isKnownForward || couldBeForward)
        return { ref: { channelId: channel.id, lockId: id }, preimage };
    }
  }
  return undefined;
}
