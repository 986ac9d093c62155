// After a start from an old backup, the peers' statements bring back locks whose history we have
// lost. An incoming one may have been passed on, so failing it at once could leave us to pay the
// outgoing one alone. It waits until every channel has caught up, and is then matched by its hash.
import type { Hex } from "../../base/bytes.js";
import { isLive, type Channel } from "../channels/channel.js";
import type { IouChannel } from "../channels/iou/iou-channel.js";
import {
  findLock,
  isBeingAdded,
  locksOf,
  type Ledger,
  type Lock,
  type LockRef,
} from "../channels/ledger.js";
import { failLock, noteOnLock, settleLock } from "../channels/locks.js";
import { recordAdjustment } from "../channels/records.js";
import { SELF } from "../state.js";
import type { Step } from "../step.js";
import { failOrigin, onLockOutcomes } from "./forwarding.js";
import { forgetPayment } from "./payment-ending.js";

/** A peer that runs calls every ten seconds. */
const PEERS_WAIT_MS = 300_000;

/**
 * A backup may hold an incoming lock that became final, and was passed on, a moment later. Its own
 * channel shows no sign of that, since we send nothing there when the peer acknowledges.
 */
export function doubtArrivingLocks(step: Step, channelId: Hex): void {
  const { ledger } = step.state.channels.require(channelId);
  for (const lock of locksOf(ledger, "theirs").filter((each) => isBeingAdded(ledger, each))) {
    noteOnLock(step, "theirs", { channelId, lockId: lock.id }, { isRecovered: true });
  }
}

/** Ends the locks that an adopted statement lacks. A closing statement comes after any number. */
export function onLocksVanished(
  step: Step,
  before: IouChannel,
  after: Ledger,
  statementNumber = Infinity,
): void {
  const { ledger, signed } = before;
  const hasVanished = ({ offeredBy, id, hash }: Lock): boolean =>
    findLock(after, offeredBy, id)?.hash !== hash;

  // Up to our last signature we have forgotten nothing: a lock without a preimage was not paid.
  const hasLostTime = statementNumber > signed.number;
  for (const lock of locksOf(ledger, "ours").filter(hasVanished)) {
    const { origin } = lock;
    if (origin?.kind === "payment" && hasLostTime) forgetPayment(step, origin.paymentId);
    else failOrigin(step, before, lock, "peer-away");
  }

  // Showing the statement does what acknowledging it would. Otherwise a peer could void paid locks
  // this way, and none of them would count against its trust.
  if (statementNumber < signed.number) return;
  const voids = ledger.changes
    .filter(({ kind, by, stage }) => kind === "void" && by === "theirs" && stage === "signed")
    .map((change) => ({ change, lock: findLock(ledger, "theirs", change.lockId)! }));
  onLockOutcomes(
    step,
    before.id,
    voids.filter(({ lock }) => hasVanished(lock)),
  );
}

function recoveredLocksOf({ ledger }: Channel, stage: "arriving" | "final"): Lock[] {
  return locksOf(ledger, "theirs").filter(
    (lock) => lock.isRecovered && isBeingAdded(ledger, lock) === (stage === "arriving"),
  );
}

/** No peer has had more time to call, or less, because our clock was set. */
export function shiftRecoveryWait({ state, nowMs }: Step, leapMs: number): void {
  const atMs = state.facts.get(SELF)?.linkRecoveredAtMs;
  if (atMs === undefined || nowMs - leapMs - atMs >= PEERS_WAIT_MS) return;
  state.facts.update(SELF, { linkRecoveredAtMs: Math.round(atMs + leapMs) });
}

export function matchRecoveredLocks(step: Step): void {
  const { state } = step;
  if (state.recoveringChannels.size === 0) return;
  const isUpToDate = (channel: Channel): boolean =>
    (isLive(state, channel.id) && recoveredLocksOf(channel, "arriving").length === 0) ||
    (channel.kind === "iou" && channel.closingStatement !== undefined) ||
    channel.withdrawal === "forced";
  // A node that has lost its links cannot know how many peers are still to call.
  const { linkRecoveredAtMs = -Infinity } = state.facts.require(SELF);
  if (linkRecoveredAtMs > step.nowMs) state.facts.update(SELF, { linkRecoveredAtMs: step.nowMs });
  const waitMs = Math.min(linkRecoveredAtMs + PEERS_WAIT_MS - step.nowMs, PEERS_WAIT_MS);
  if (waitMs > 0) step.startTimer("recovery", "", waitMs);
  const mayGiveUp = waitMs <= 0 && state.channels.all().every(isUpToDate);

  for (const { id: channelId } of state.recoveringChannels.all()) {
    const channel = state.channels.get(channelId);
    for (const lock of channel ? recoveredLocksOf(channel, "final") : []) {
      match(step, { channelId, lockId: lock.id }, lock, mayGiveUp);
    }
    // Its channel was given up by force, but the peer may yet return and make it final.
    const isAwaited = channel && recoveredLocksOf(channel, "arriving").length > 0;
    if (mayGiveUp && !isAwaited) state.recoveringChannels.delete(channelId);
  }
  if (state.recoveringChannels.size > 0 || state.channels.all().some(mayBringLocksBack)) return;
  for (const { hash } of state.strayPreimages.all()) state.strayPreimages.delete(hash);
}

/** We have not waited for its peer, whose statement may hold a lock that a stray preimage opens. */
function mayBringLocksBack(channel: Channel): boolean {
  return channel.kind === "iou" && channel.withdrawal === "forced" && !channel.closingStatement;
}

function match(step: Step, ref: LockRef, incoming: Lock, mayGiveUp: boolean): void {
  const passedOn = findPassedOn(step, ref, incoming);
  const preimage = passedOn?.preimage ?? step.state.strayPreimages.get(incoming.hash)?.preimage;
  if (!preimage && !passedOn && !mayGiveUp) return;

  noteOnLock(step, "theirs", ref, { isRecovered: false, forward: passedOn?.ref });
  if (preimage && !incoming.preimage) {
    const channel = step.state.channels.require(ref.channelId);
    recordAdjustment(step, channel, "catch-up", incoming.amountMsat);
  }
  if (preimage) return settleLock(step, ref, preimage);
  if (!passedOn) return failLock(step, ref, "peer-away");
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
  const outgoing = step.state.channels
    .all()
    .flatMap(({ id: channelId, ledger }) =>
      locksOf(ledger, "ours").map((lock) => ({ ...lock, ref: { channelId, lockId: lock.id } })),
    );
  const known = outgoing.find(
    ({ origin }) =>
      origin?.kind === "forward" &&
      origin.channelId === incomingRef.channelId &&
      origin.lockId === incomingRef.lockId,
  );
  // A lock that expires later came before this one, on a route that has passed here twice. Taken
  // for its forward, each of the two would wait for the other.
  const couldBeForward = ({ isRecovered, hash, amountMsat, expiryBlocks }: Lock): boolean =>
    isRecovered === true &&
    hash === incoming.hash &&
    amountMsat <= incoming.amountMsat &&
    expiryBlocks <= incoming.expiryBlocks;
  // The parts of a payment share a hash. A smaller part could not cover what a larger one leaves.
  const largestFirst = (a: Lock, b: Lock): number => Number(b.amountMsat - a.amountMsat);
  return known ?? outgoing.filter(couldBeForward).sort(largestFirst)[0];
}
