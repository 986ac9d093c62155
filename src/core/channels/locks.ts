// What payments do to a channel: offer a lock, and settle, fail or abandon one.
import assert from "node:assert/strict";
import { toHex, utf8, type Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import { isLive, takesNewLocks, updateChannel, type Channel } from "./channel.js";
import { messageFor } from "./iou/change-messages.js";
import { proposeLock, proposeRemoval } from "./ledger-proposals.js";
import {
  findLock,
  isBeingRemoved,
  withNotes,
  type Ledger,
  type Lock,
  type LockNotes,
  type LockRef,
  type Origin,
  type Removal,
  type Side,
} from "./ledger.js";

export type LockFailure = "no-reservation" | "no-room" | "refused" | "peer-away";

/** A failure travels back along the route as opaque bytes. */
export const failureBytes = (failure: LockFailure): Hex => toHex(utf8(failure));

interface Offer {
  readonly amountMsat: Msat;
  readonly hash: Hex;
  readonly expiryBlocks: number;
  readonly routeId: Hex;
  readonly origin: Origin;
}

export function lockAt(
  state: State,
  offeredBy: Side,
  { channelId, lockId }: LockRef,
): { channel: Channel; lock: Lock } | undefined {
  const channel = state.channels.get(channelId);
  const lock = channel && findLock(channel.ledger, offeredBy, lockId);
  return lock && { channel, lock };
}

export function noteOnLock(step: Step, offeredBy: Side, ref: LockRef, notes: LockNotes): void {
  const found = lockAt(step.state, offeredBy, ref);
  if (!found) return;
  updateChannel(step, ref.channelId, {
    ledger: withNotes(found.channel.ledger, found.lock, notes),
  });
}

/** A change that is made while the peer is away goes out when the channel resumes. */
function sendProposal(step: Step, channelId: Hex, ledger: Ledger): void {
  const channel = updateChannel(step, channelId, { ledger });
  if (!isLive(step.state, channelId)) return;
  step.sendOnLink(channel.link, messageFor(channel, ledger.changes.at(-1)!));
}

/** Absent if the channel cannot take the lock now. */
export function offerLock(step: Step, channelId: Hex, offer: Offer): LockRef | undefined {
  const channel = step.state.channels.get(channelId);
  if (!channel || !takesNewLocks(step.state, channel)) return undefined;
  const lockId = channel.ledger.nextLockId.ours;
  const proposed = proposeLock(channel.ledger, { ...offer, id: lockId, offeredBy: "ours" });
  if (!proposed.ok) return undefined;
  sendProposal(step, channelId, proposed.value);
  return { channelId, lockId };
}

function removeOnce(step: Step, offeredBy: Side, channelId: Hex, removal: Removal): void {
  const found = lockAt(step.state, offeredBy, { channelId, lockId: removal.lockId });
  if (!found || isBeingRemoved(found.channel.ledger, found.lock)) return;
  const proposed = proposeRemoval(found.channel.ledger, "ours", removal);
  assert(proposed.ok, "our own change breaks the ledger's rules");
  sendProposal(step, channelId, proposed.value);
}

export function settleLock(step: Step, ref: LockRef, preimage: Hex): void {
  noteOnLock(step, "theirs", ref, { preimage });
  removeOnce(step, "theirs", ref.channelId, { kind: "settle", lockId: ref.lockId, preimage });
}

export function failLock(step: Step, ref: LockRef, failure: Hex): void {
  removeOnce(step, "theirs", ref.channelId, { kind: "fail", lockId: ref.lockId, failure });
}

/**
 * Takes back a lock of ours without the peer's consent. If the peer is failing it already, no void
 * is sent: that could reach the peer after the lock has gone.
 */
export function voidLock(step: Step, ref: LockRef): void {
  noteOnLock(step, "ours", ref, { isAbandoned: true, origin: undefined });
  removeOnce(step, "ours", ref.channelId, { kind: "void", lockId: ref.lockId });
}

/** Proposes again what we have decided about each lock, where the ledger has lost it. */
export function reassertDecisions(step: Step, channelId: Hex): void {
  for (const lock of step.state.channels.require(channelId).ledger.locks) {
    const ref = { channelId, lockId: lock.id };
    if (lock.offeredBy === "theirs" && lock.preimage) settleLock(step, ref, lock.preimage);
    if (lock.offeredBy === "ours" && lock.isAbandoned) voidLock(step, ref);
  }
}
