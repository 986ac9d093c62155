// Locks that near their expiry. We force a close only where waiting would lose money.
import type { Hex } from "../../base/bytes.js";
import { formatMsat } from "../../bitcoin/amount.js";
import { describeChannel, forceHint, isLive } from "../channels/channel.js";
import { findLock, isAbout, type Lock } from "../channels/ledger.js";
import { closeIfPeerHasNot, forceClose } from "../channels/lightning/failing.js";
import {
  isOnChain,
  type Commitment,
  type CommittedLock,
  type LightningChannel,
} from "../channels/lightning/lightning-channel.js";
import { CLAIM_AHEAD_BLOCKS, TIMEOUT_GRACE_BLOCKS } from "../channels/lightning/margins.js";
import { failLock, noteOnLock } from "../channels/locks.js";
import { dropUnsigned } from "../channels/sessions.js";
import { abandonLock, failOrigin, forwardOf } from "../payments/forwarding.js";
import { Step } from "../step.js";
import { tipHeight } from "./chain-view.js";
import { follow } from "./following.js";

/** After a start, peers get this long to reconnect and finish their locks off chain. */
const GRACE_MS = 5_000;

export function beginGrace(step: Step): void {
  const { watches } = step.state;
  if (watches.size === 0) return;
  for (const { id } of watches.all()) watches.update(id, { isInGrace: true });
  step.startTimer("grace", "", GRACE_MS);
  step.emit({ kind: "checkWallet", channelId: watches.all()[0]!.id });
  follow(step);
}

export function endGrace(step: Step): void {
  for (const { id } of step.state.watches.all())
    step.state.watches.update(id, { isInGrace: false });
  follow(step);
}

function findIn(
  commitments: readonly (Commitment | undefined)[],
  { offeredBy, id }: Lock,
): CommittedLock[] {
  return commitments.flatMap(
    (each) => each?.locks.filter((lock) => lock.offeredBy === offeredBy && lock.id === id) ?? [],
  );
}

const hasOutput = (found: readonly CommittedLock[]): boolean =>
  found.some((lock) => lock.outputIndex !== undefined);

export function guardDeadlines(step: Step, id: Hex): void {
  const { lightningChannels, watches } = step.state;
  if (watches.require(id).isInGrace) return;
  closeIfPeerHasNot(step, lightningChannels.require(id));
  for (const { offeredBy, id: lockId } of lightningChannels.require(id).ledger.locks) {
    const channel = lightningChannels.require(id);
    const lock = findLock(channel.ledger, offeredBy, lockId);
    if (!lock) continue;
    const blocksLeft = lock.expiryHeight! - tipHeight(step.state);
    if (offeredBy === "theirs" && blocksLeft <= CLAIM_AHEAD_BLOCKS)
      guardIncoming(step, channel, lock);
    if (offeredBy === "ours" && blocksLeft <= -TIMEOUT_GRACE_BLOCKS)
      guardOutgoing(step, channel, lock);
  }
}

function guardIncoming(step: Step, channel: LightningChannel, lock: Lock): void {
  if (lock.preimage) {
    if (!hasOutput(findIn([channel.held], lock))) return;
    return forceClose(
      step,
      channel,
      `${formatMsat(lock.amountMsat)} that you have earned would go back to the peer at block ${lock.expiryHeight}`,
    );
  }
  const forward = forwardOf(step.state, channel.id, lock);
  // Once this lock has expired, an IOU lock downstream could be settled at our expense.
  if (forward?.channel.kind === "iou") return abandonLock(step, forward.ref);
  const isFinal = !channel.ledger.changes.some((change) => isAbout(change, lock));
  if (!forward && isFinal) failLock(step, { channelId: channel.id, lockId: lock.id }, "refused");
}

function guardOutgoing(step: Step, channel: LightningChannel, lock: Lock): void {
  const { id, held, theirCurrent, theirNext } = channel;
  if (!lock.origin || lock.origin.kind === "refunded" || channel.close?.height !== undefined)
    return;
  const committed = findIn([held, theirCurrent, theirNext], lock);
  const isUnsigned = channel.ledger.changes.some(
    (each) => isAbout(each, lock) && each.kind === "add" && each.stage === "proposed",
  );
  if (isUnsigned && !isLive(step.state, id) && !isOnChain(channel)) return dropUnsigned(step, id);
  if (lock.origin.kind === "forward" && committed.length > 0 && !hasOutput(committed))
    return refundDust(step, channel, lock);
  if (isOnChain(channel)) return;

  // The peer can still claim it with the preimage, also after the lock upstream has been refunded.
  if (lock.origin.kind === "forward" && hasOutput(committed)) {
    return forceClose(
      step,
      channel,
      `${formatMsat(lock.amountMsat)} that you passed on has expired, and the peer has not given it back`,
    );
  }
  if (lock.isOverdue) return;
  noteOnLock(step, "ours", { channelId: id, lockId: lock.id }, { isOverdue: true });
  step.warn(
    `A lock of ${formatMsat(lock.amountMsat)} on ${describeChannel(channel)} has expired, and the ` +
      `peer has not given it back. Waiting risks nothing more, so the channel stays open. To close ` +
      `it, at the cost of fees: ${forceHint(channel)}`,
  );
}

/**
 * A close would give the lock to the miners, and cost more than it is worth. Waiting would hold the
 * payer up, and could make the peer upstream close. If this peer claims it after all, we pay.
 */
function refundDust(step: Step, channel: LightningChannel, lock: Lock): void {
  const ref = { channelId: channel.id, lockId: lock.id };
  noteOnLock(step, "ours", ref, { origin: { kind: "refunded" } });
  failOrigin(step, channel, lock, "peer-away");
  step.log(
    "info",
    `A lock of ${formatMsat(lock.amountMsat)} on ${describeChannel(channel)} has expired. It is ` +
      `too small to claim on chain, and has been given back to its sender.`,
  );
}
