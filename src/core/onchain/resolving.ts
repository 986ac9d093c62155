// What a confirmed close means for the payments that were under way, and when it is all over.
import type { Hex } from "../../base/bytes.js";
import { confirmationsNeeded } from "../../bitcoin/chain-identity.js";
import { ANCHOR_SAT } from "../../bitcoin/lightning/commitment.js";
import { outpoint, type Output } from "../../bitcoin/transaction.js";
import { retireChannel } from "../channels/channel-list.js";
import { findLock, locksOf, type Lock } from "../channels/ledger.js";
import { updateLightning, type LightningChannel } from "../channels/lightning/lightning-channel.js";
import { forgettingDepth, safeDepth, TIMEOUT_GRACE_BLOCKS } from "../channels/lightning/margins.js";
import { noteOnLock } from "../channels/locks.js";
import { failOrigin, forwardOf } from "../payments/forwarding.js";
import { forgetPayment } from "../payments/payment-ending.js";
import { Step } from "../step.js";
import { depthOf, tipHeight } from "./chain-view.js";
import { recordClose } from "./close-records.js";
import { readClose, type CloseReading } from "./reading-close.js";
import { spendOf, stakesOf, unspentStakes, type Stake } from "./stakes.js";
import { lightningSummary } from "./summary.js";

/** Amounts under this are given up after two weeks of trying: the fee would be most of them. */
const LEFTOVER_MAX_SAT = 1_000n;
const LEFTOVER_WAIT_BLOCKS = 2_016;

/** The height from which the peer can no longer claim a lock of ours. Absent while it can. */
function endOfLock(
  channel: LightningChannel,
  reading: CloseReading,
  lock: Lock,
): number | undefined {
  const { txid, height } = channel.close!;
  if (reading.kind === "mutual") return height;
  // We cannot tell its output. Once it has expired, the lock upstream is about to as well.
  if (reading.kind === "unknown")
    return Math.max(height!, lock.expiryHeight! + TIMEOUT_GRACE_BLOCKS);

  const committed = reading.commitment?.locks ?? channel.revokedLocks;
  if (!committed) return undefined;
  const outputIndex = committed.find(
    ({ offeredBy, id }) => offeredBy === "ours" && id === lock.id,
  )?.outputIndex;
  return outputIndex === undefined ? height : spendOf(channel, outpoint(txid, outputIndex))?.height;
}

// Failing upstream any sooner, a reorganisation could let the peer claim with the preimage after
// all, and we would pay without collecting.
function failEndedLocks(step: Step, channel: LightningChannel, reading: CloseReading): void {
  for (const { id } of locksOf(channel.ledger, "ours")) {
    // The end of one part may have changed what the other parts of its payment wait for.
    const lock = findLock(step.state.channels.require(channel.id).ledger, "ours", id);
    if (!lock) continue;
    const { origin } = lock;
    const depth = depthOf(step.state, endOfLock(channel, reading, lock));
    if (!origin || depth < safeDepth(step.state.chain!)) continue;
    noteOnLock(
      step,
      "ours",
      { channelId: channel.id, lockId: lock.id },
      { origin: undefined, isAbandoned: true },
    );
    const isPending = origin.kind === "payment" && step.state.payments.get(origin.paymentId);
    if (isPending && reading.kind === "unknown") forgetPayment(step, origin.paymentId);
    else failOrigin(step, channel, lock, "closed");
  }
}

/** Whether anything may still come of the close: a claim, a preimage, or a second stage to punish. */
function isOpenEnded(
  { state, config }: Step,
  channel: LightningChannel,
  reading: CloseReading,
): boolean {
  const { id, ledger, close } = channel;
  if (locksOf(ledger, "ours").some((lock) => lock.origin)) return true;
  if (locksOf(ledger, "theirs").some((lock) => forwardOf(state, id, lock))) return true;
  if (reading.kind !== "revoked") return false;
  // Without history, a lock can only be punished once the peer has moved it to a second stage.
  const staked = new Set(stakesOf(config, channel).map((stake) => stake.outpoint));
  const isUnknownLock = ({ amountSat }: Output, index: number): boolean => {
    const name = outpoint(close!.txid, index);
    return amountSat > ANCHOR_SAT && !staked.has(name) && !spendOf(channel, name);
  };
  return !channel.revokedLocks || reading.outputs.some(isUnknownLock);
}

/** Starts the wait, if that is due. It counts from our first try, however long we were away. */
function areWrittenOff(step: Step, channel: LightningChannel, unspent: readonly Stake[]): boolean {
  const height = tipHeight(step.state);
  const isLeftover = ({ amountSat, fromHeight }: Stake): boolean =>
    amountSat < LEFTOVER_MAX_SAT && fromHeight <= height + 1;
  if (!unspent.every(isLeftover)) return false;
  const { id, leftoversHeight } = channel;
  if (leftoversHeight === undefined) updateLightning(step, id, { leftoversHeight: height });
  return height >= (leftoversHeight ?? height) + LEFTOVER_WAIT_BLOCKS;
}

export function resolveOnChain(step: Step, id: Hex): void {
  const { state, config } = step;
  const before = state.lightningChannels.require(id);
  if (before.close?.height === undefined) return;
  const reading = readClose(config, before);
  failEndedLocks(step, before, reading);

  const channel = state.lightningChannels.require(id);
  if (isOpenEnded(step, channel, reading)) return;
  const unspent = unspentStakes(config, channel);
  if (unspent.length > 0 && !areWrittenOff(step, channel, unspent)) return;
  const claimHeights = stakesOf(config, channel).flatMap(
    (stake) => spendOf(channel, stake.outpoint)?.height ?? [],
  );
  const depth = depthOf(state, Math.max(before.close.height, ...claimHeights));
  if (depth < confirmationsNeeded(state.chain!)) return;

  const summary = lightningSummary(step, channel);
  recordClose(step, channel, summary);
  if (depth >= forgettingDepth(state.chain!)) retireChannel(step, channel, summary);
}
