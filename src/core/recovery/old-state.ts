// A state that may be older than what the node has since signed and been paid.
//
// Two things would lose money. To publish a commitment that has since been revoked forfeits the
// channel, and a request that has since been paid would be paid again. So a channel is held back
// until its own peer has confirmed it. Money comes only through channels, so the requests wait for
// all of them: they go on if none has moved, and are closed as soon as anything shows that one has.
import type { ChannelId } from "../../bitcoin/ids.js";
import { isClosing } from "../channels/channel.js";
import { recordAdjustment } from "../channels/history-rows.js";
import { failureOf, isFrozen, isSpent, unspentPhaseOf } from "../channels/lightning/phase.js";
import type { Fact } from "../kernel/facts.js";
import { hasGap, type StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { forgetAttempt } from "../payments/incoming/attempts.js";
import { dropPayment } from "../payments/outgoing/payment-end.js";
import type { Channel } from "../records/channel-records.js";
import type { OldStateProof } from "../records/memory/notice.js";
import type { OldStateSign } from "../records/memory/run.js";
import type { Link } from "../records/schemas/link.js";
import { SELF } from "../records/schemas/tables.js";
import type { Findings } from "./findings.js";
import { closeHeldRequests, holdRequests, releaseRequests, stopWaiting } from "./held-requests.js";
import { doubtTrampolineRelays } from "./incomplete-relays.js";
import { noteGap, noteHistoryLoss } from "./memory-gap.js";
import { doubtArrivingHtlcs } from "./recovered-htlcs.js";
import { keepRevealedPreimages } from "./revealed-preimages.js";

/** A peer that the state lacks may have paid a request. If it runs, it calls every ten seconds. */
const CALLERS_WAIT_MS = 11_000;
const PROOFS: readonly OldStateSign[] = ["endings-ahead", "history-ahead", "log-ahead"];

/** A channel that has stopped for good has no newer state. */
function mayHaveMovedOn(channel: Channel): boolean {
  return channel.kind === "iou"
    ? !channel.closingStatement
    : failureOf(channel) === undefined && !isSpent(channel);
}

/** At a start, before anything acts on the state. */
export function inheritState(step: Step, findings: Findings): void {
  const { state } = step;
  const { sign, savedAtMs } = findings;
  for (const id of findings.endedPaymentIds) dropPayment(step, state.payments.require(id));
  for (const { id } of state.channels.all().filter(mayHaveMovedOn)) {
    state.unconfirmedChannels.put(id, { id });
  }
  const requestIds = state.requests.all().map(({ id }) => id);
  const paymentIds = state.payments.all().map(({ id }) => id);
  state.inheritance.put(SELF, { savedAtMs, requestIds, paymentIds, isAwaitingCallers: true });
  // An HTLC of such a payment may still stand, and must be claimed rather than given back.
  keepRevealedPreimages(step, findings);
  noteHistoryLoss(step, findings);
  recordAdjustment(step, {}, "listed-ahead", -findings.listedAheadMsat);

  if (state.nodeRecord.get(SELF)?.isRestored)
    state.nodeRecord.update(SELF, { isRestored: undefined });
  if (sign === "upgraded") noteLinksRemoved(step);
  if (sign) {
    beginDoubt(step, sign !== "upgraded" && sign !== "moved");
    state.doubt.update(SELF, { isOfUpgrade: sign === "upgraded" || undefined });
    // A hold outlasts a move. It shares the fate of its request, which is in doubt from here on.
    for (const { id, hold } of state.attempts.all()) if (!hold) forgetAttempt(step, id);
  }
  if (sign && PROOFS.includes(sign)) return concludeOld(step, sign, findings.refilledRows);
  if (sign) tellOfDoubt(step, sign);
  if (state.doubt.get(SELF)) step.startTimer("callers", "", CALLERS_WAIT_MS);
}

function beginDoubt(step: Step, isLikelyOld: boolean): void {
  const { channels, channelGossip, payments, doubt, inheritance, unconfirmedChannels } = step.state;
  const { savedAtMs, requestIds, paymentIds } = inheritance.require(SELF);
  const earlier = doubt.get(SELF) ?? { savedAtMs, isLikelyOld };
  doubt.put(SELF, { ...earlier, isLikelyOld: earlier.isLikelyOld || isLikelyOld });
  for (const { id } of unconfirmedChannels.all()) {
    channels.update(id, { isFromBackup: true });
    doubtArrivingHtlcs(step, id);
    if (channelGossip.get(id)) channelGossip.update(id, { mayBeSuperseded: true });
  }
  holdRequests(step, requestIds);
  doubtTrampolineRelays(step);
  for (const id of paymentIds) if (payments.get(id)) payments.update(id, { mayHaveEnded: true });
}

const holdsLightningBack = ({ channels }: StateView): boolean =>
  channels.all().some((each) => each.kind === "lightning" && each.isFromBackup);

function tellOfDoubt(step: Step, sign: OldStateSign): void {
  const [holdsChannels, requests] = [holdsLightningBack(step.state), step.state.requests.size];
  if (holdsChannels || requests > 0)
    step.warn({ code: "state-in-doubt", sign, holdsChannels, requests });
}

function concludeOld(step: Step, proof: OldStateProof, refilledRows = 0): void {
  const { state } = step;
  const { savedAtMs } = state.doubt.require(SELF);
  state.doubt.delete(SELF);
  state.inheritance.update(SELF, { isProvedOld: true });
  noteGap(step, "state", savedAtMs);
  const gap = { fromMs: savedAtMs, toMs: step.nowMs };
  const [holdsChannels, closed] = [holdsLightningBack(state), closeHeldRequests(step)];
  step.warn({ code: "state-old", proof, holdsChannels, gap, refilledRows, closed });
}

/**
 * A peer has shown what only a later state of ours can have given it. The other channels are then
 * in doubt too, and their peers may be away. Without a channel, the proof is a link's backup.
 */
export function onProofOfOldState(
  step: Step,
  { proof, channel }: Omit<Fact<"oldStateProved">, "kind">,
): void {
  const { state } = step;
  // Otherwise a peer could keep its proof of a loss that we have long got over, and show it just
  // when we must close another channel in time.
  const isOfKnownLoss = channel
    ? channel.isFromBackup && (hasGap(state, "state") || state.doubt.get(SELF) !== undefined)
    : hasGap(state, "state");
  const isKnown = isOfKnownLoss === true || state.inheritance.require(SELF).isProvedOld;
  // A doubt from an earlier run holds nothing that has been confirmed or made since.
  if (!isKnown) beginDoubt(step, true);
  if (state.doubt.get(SELF)) concludeOld(step, proof);
  if (channel) stopHoldingBack(step, channel.id);
}

function noteLinksRemoved({ state }: Step): void {
  state.nodeRecord.update(SELF, { mayHaveRemovedLinks: true });
}

/**
 * A peer's backup has a link or a channel that the state lacks. A link by key goes once its channels
 * have closed, so any former guest could show such a backup, just when we must close in time.
 */
export function onBackupAhead(step: Step, link: Pick<Link, "isByKey">, proof: OldStateProof): void {
  const { nodeRecord, doubt } = step.state;
  const mayBeOfRemovedLink = link.isByKey && nodeRecord.require(SELF).mayHaveRemovedLinks;
  if (!mayBeOfRemovedLink || doubt.get(SELF)?.isLikelyOld) onProofOfOldState(step, { proof });
}

/** The peer or the chain has shown that this channel has not moved on. */
export function onChannelConfirmed(step: Step, id: ChannelId): void {
  if (stopHoldingBack(step, id)) endDoubtIfSettled(step);
}

/** The channel ends before anything has shown whether it had moved on, so the worst is assumed. */
export function onChannelUnconfirmable(step: Step, { id, isFromBackup }: Channel): void {
  stopHoldingBack(step, id);
  if (!isFromBackup || !step.state.doubt.get(SELF)) return;
  const { savedAtMs } = step.state.doubt.require(SELF);
  step.state.doubt.delete(SELF);
  noteGap(step, "state", savedAtMs);
  const closed = closeHeldRequests(step);
  if (closed.length > 0) step.warn({ code: "state-unconfirmable", closed });
}

/** True if it was held back. */
function stopHoldingBack({ state }: Step, id: ChannelId): boolean {
  state.unconfirmedChannels.delete(id);
  if (!state.channels.get(id)?.isFromBackup) return false;
  state.channels.update(id, { isFromBackup: undefined });
  state.channelProblems.delete(id);
  return true;
}

export const awaitsPeers = (state: StateView): boolean =>
  state.channels.all().some((each) => each.isFromBackup);

export function onCallersAwaited(step: Step): void {
  step.state.inheritance.update(SELF, { isAwaitingCallers: false });
  endDoubtIfSettled(step);
  if (step.state.doubt.get(SELF)) stopWaiting(step);
}

function endDoubtIfSettled(step: Step): void {
  const { state } = step;
  const { isAwaitingCallers } = state.inheritance.require(SELF);
  const doubt = state.doubt.get(SELF);
  if (!doubt || isAwaitingCallers || (awaitsPeers(state) && !doubt.isOfUpgrade)) return;
  state.doubt.delete(SELF);
  for (const { id, mayHaveEnded } of state.payments.all()) {
    if (mayHaveEnded) state.payments.update(id, { mayHaveEnded: undefined });
  }
  if (releaseRequests(step) > 0) step.tell({ code: "state-confirmed" });
}

/** A close that we must have signed, and do not remember, is as good a proof as a peer's. */
export function judgeStateByClose(step: Step, { before, closeKind }: Fact<"fundingSpent">): void {
  const isForgotten =
    closeKind === "unknown" ||
    (closeKind === "ours" && unspentPhaseOf(before).name !== "forceClosing" && !isFrozen(before)) ||
    (closeKind === "mutual" && !isClosing(before));
  if (isForgotten && step.state.unconfirmedChannels.get(before.id)) {
    onProofOfOldState(step, { proof: { by: "chain", channel: before }, channel: before });
  } else if (closeKind === "revoked") onChannelUnconfirmable(step, before);
  else onChannelConfirmed(step, before.id);
}

export function noteIfBackedUp(step: Step, { link }: Fact<"linkRemoved">): void {
  const { isByKey, nextChannelIndex, lightningCount = 0 } = link;
  // Its peer got a backup with the first channel, or with a deposit that it never signed for.
  if (isByKey && nextChannelIndex + lightningCount > 0) noteLinksRemoved(step);
}
