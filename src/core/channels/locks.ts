// What payments do to a channel: offer a lock, and settle, fail or abandon one.
import assert from "node:assert/strict";
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { Message } from "../../wire/messages/messages.js";
import { tipHeight } from "../onchain/chain-view.js";
import { NOTHING_RESERVED } from "../routing/hop.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import { isLive, takesNewLocks, updateLedger, type Channel } from "./channel.js";
import { wireFailureOf, type Cause } from "./failures.js";
import { iouMessageFor } from "./iou/change-messages.js";
import { proposeLock, proposeRemoval } from "./ledger-proposals.js";
import {
  findLock,
  isBeingRemoved,
  withNotes,
  type Ledger,
  type LedgerChange,
  type Lock,
  type LockNotes,
  type LockRef,
  type Origin,
  type Removal,
  type Side,
  type Staged,
} from "./ledger.js";
import { lightningMessageFor } from "./lightning/change-messages.js";
import { isOnChain } from "./lightning/lightning-channel.js";
import { carries, lightningRoomMsat } from "./lightning/lightning-room.js";
import { HEIGHT_SLACK_BLOCKS } from "./lightning/margins.js";
import { isSilent } from "./silence.js";

interface NewLock {
  readonly amountMsat: Msat;
  readonly hash: Hex;
  readonly expiryBlocks: number;
  /** An onion dictates it. Otherwise it is counted from our tip. */
  readonly expiryHeight?: number;
  readonly routeId?: Hex;
  readonly onion?: Hex;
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
  updateLedger(step, ref.channelId, withNotes(found.channel.ledger, found.lock, notes));
}

function messageFor(channel: Channel, change: LedgerChange): Message {
  return channel.kind === "iou"
    ? iouMessageFor(channel, change)
    : lightningMessageFor(channel, change);
}

export function resendChanges(step: Step, channel: Channel, stage: LedgerChange["stage"]): void {
  const isDue = (change: Staged): boolean => change.by === "ours" && change.stage === stage;
  for (const change of channel.ledger.changes.filter(isDue)) {
    step.sendOnLink(channel.link, messageFor(channel, change));
  }
  for (const { satPerKiloWeight } of channel.ledger.fee?.changes.filter(isDue) ?? []) {
    step.sendOnLink(channel.link, { kind: "update_fee", channelId: channel.id, satPerKiloWeight });
  }
}

/** A change that is made while the peer is away goes out when the channel resumes. */
function sendProposal(step: Step, channelId: Hex, ledger: Ledger): void {
  const channel = updateLedger(step, channelId, ledger);
  if (!isLive(step.state, channelId)) return;
  step.sendOnLink(channel.link, messageFor(channel, ledger.changes.at(-1)!));
}

/** Absent if the channel cannot take the lock now. */
export function offerLock(step: Step, channelId: Hex, offer: NewLock): LockRef | undefined {
  const channel = step.state.channels.get(channelId);
  if (!channel || !takesNewLocks(step.state, channel)) return undefined;
  if (isSilent(step.state, channel.link)) return undefined;
  const lockId = channel.ledger.nextLockId.ours;
  let lock: Lock = { ...offer, id: lockId, offeredBy: "ours", expiryHeight: undefined };
  if (channel.kind === "lightning") {
    const fits = offer.amountMsat <= lightningRoomMsat(channel, "ours", NOTHING_RESERVED);
    if (!fits || !carries(channel, "ours", offer.amountMsat)) return undefined;
    lock = {
      ...lock,
      expiryHeight:
        offer.expiryHeight ?? tipHeight(step.state) + offer.expiryBlocks + HEIGHT_SLACK_BLOCKS,
    };
  }
  const proposed = proposeLock(channel.ledger, lock);
  if (!proposed.ok) return undefined;
  sendProposal(step, channelId, proposed.value);
  return { channelId, lockId };
}

/** Offers the lock that passes an incoming one on, and ties the two. False if the channel cannot take it. */
export function forwardLock(
  step: Step,
  incoming: LockRef,
  channelId: Hex,
  offer: Omit<NewLock, "origin">,
): boolean {
  const forward = offerLock(step, channelId, {
    ...offer,
    origin: { kind: "forward", ...incoming },
  });
  if (forward) noteOnLock(step, "theirs", incoming, { forward });
  return forward !== undefined;
}

export function blocksLeftOf(state: State, { expiryHeight, expiryBlocks }: Lock): number {
  return expiryHeight === undefined ? expiryBlocks : expiryHeight - tipHeight(state);
}

function removeOnce(step: Step, offeredBy: Side, channelId: Hex, removal: Removal): void {
  const found = lockAt(step.state, offeredBy, { channelId, lockId: removal.lockId });
  if (!found || isBeingRemoved(found.channel.ledger, found.lock)) return;
  if (found.channel.kind === "lightning" && isOnChain(found.channel)) return;
  const proposed = proposeRemoval(found.channel.ledger, "ours", removal);
  assert(proposed.ok, "our own change breaks the ledger's rules");
  sendProposal(step, channelId, proposed.value);
}

/** Takes in the peer's settle, fail or void. Returns how it breaks the rules, if it does. */
export function onRemoval(
  step: Step,
  { id, ledger }: Channel,
  removal: Removal,
): string | undefined {
  const proposed = proposeRemoval(ledger, "theirs", removal);
  if (!proposed.ok) return proposed.error;
  updateLedger(step, id, proposed.value);
  return undefined;
}

export function settleLock(step: Step, ref: LockRef, preimage: Hex): void {
  noteOnLock(step, "theirs", ref, { preimage });
  removeOnce(step, "theirs", ref.channelId, { kind: "settle", lockId: ref.lockId, preimage });
}

export function failLock(step: Step, ref: LockRef, cause: Cause): void {
  const lock = lockAt(step.state, "theirs", ref)?.lock;
  if (!lock) return;
  const failure = wireFailureOf(step.state, lock, cause);
  removeOnce(step, "theirs", ref.channelId, { kind: "fail", lockId: ref.lockId, ...failure });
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
