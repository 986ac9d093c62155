// A withdrawal: new HTLCs stop, pending ones finish, the issuer pays, both sign the closing
// statement, and the channel goes to history once the payment has confirmed.
import { pick } from "../../../base/pick.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { txidOf } from "../../../bitcoin/transaction.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { dialLink } from "../../peers/redial.js";
import { closedChannelKey } from "../../records/history/row.js";
import type { IouSummary } from "../../records/schemas/channel-summary.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { retireChannel } from "../channel-list.js";
import { isLive, updateSession } from "../channel.js";
import { recordAdjustment } from "../history-rows.js";
import { abandonHtlc } from "../htlc-outcomes.js";
import { htlcsOf } from "../ledger/ledger.js";
import { worthMsat } from "../worth.js";
import { offerClosing, sendCountersignature } from "./closing-statement.js";
import { debtMsat, isDebtFinal, paidMsat, payoutDueSat } from "./debt.js";
import { updateIou } from "./iou-channel.js";
import { isPayoutVisible, publishIfDue, recordPayoutFees } from "./payout-broadcast.js";
import { requestPayout } from "./payouts.js";
import { termsOf } from "./signatures.js";

export function withdrawIou(
  step: Step,
  channelId: ChannelId,
  isForced: boolean,
  feeRate?: number,
): void {
  const channel = step.state.iouChannels.require(channelId);
  // Nothing can be owed on a deposit that the peer has not accepted yet.
  if (channel.isIssuer && channel.localStatement.number === 0 && !channel.closingStatement) {
    return retire(step, channel);
  }
  updateIou(step, channelId, {
    withdrawal: isForced ? "forced" : (channel.withdrawal ?? "agreed"),
    withdrawalRate: feeRate ?? channel.withdrawalRate,
  });
  step.state.channelProblems.delete(channelId);
  dialLink(step, channel.link);
  if (!isForced) return;
  if (channel.suspension) updateIou(step, channelId, { acceptsPeersVersion: true });
  for (const { id } of htlcsOf(channel.ledger, "ours")) {
    abandonHtlc(step, { channelId, htlcId: id });
  }
  step.raise({ kind: "channelStopped", channelId });
}

export function onShutdown(step: Step, channel: IouChannel): void {
  if (step.state.sessions.require(channel.id).hasTheirShutdown) return;
  updateSession(step, channel.id, { hasTheirShutdown: true, sentClosing: undefined });
  if (channel.withdrawal) return;
  updateIou(step, channel.id, { withdrawal: "agreed" });
  step.tell({ code: "peer-withdraws", channel });
}

/** Takes whichever step of the withdrawal is next. It may be called at any time. */
export function advanceClose(step: Step, channelId: ChannelId): void {
  const { state } = step;
  const channel = state.iouChannels.get(channelId);
  if (!channel?.withdrawal) return;
  if (isLive(state, channelId) && !state.sessions.require(channelId).hasSentShutdown) {
    updateSession(step, channelId, { hasSentShutdown: true });
    step.sendOnLink(channel.link, { kind: "iou_shutdown", channelId });
  }

  const isPublished = publishIfDue(step, channel);
  if (channel.isIssuer) {
    const isFinal = isDebtFinal(state, channel);
    if (!isFinal && channel.withdrawal !== "forced") return;
    if (payoutDueSat(state, channel) > 0n) return requestPayout(step, channel);
    if (isFinal && isPublished) offerClosing(step, channel);
  } else if (isPublished) {
    sendCountersignature(step, channel);
  }
  if (isPublished) archiveIfSettled(step, state.iouChannels.require(channelId));
}

function archiveIfSettled(step: Step, channel: IouChannel): void {
  const { closingStatement } = channel;
  if (!closingStatement?.theirSignature) return;
  if (isPayoutVisible(step.state, channel) && !channel.arePayoutsConfirmed) return;
  archive(step, channel, closingStatement);
}

/** After a forced withdrawal nothing is owed or locked, and only the peer's signature is missing. */
export function isSettledAlone(state: StateView, channel: IouChannel): boolean {
  const { withdrawal, isIssuer, payouts, arePayoutsConfirmed, ledger } = channel;
  if (withdrawal !== "forced" || channel.isFromBackup) return false;
  // A lock that we have taken back stays in the ledger until the peer has heard of that.
  if (ledger.htlcs.some(({ isAbandoned }) => !isAbandoned)) return false;
  if (!isIssuer) return debtMsat(channel) === 0n;
  return payoutDueSat(state, channel) === 0n && (payouts.length === 0 || !!arePayoutsConfirmed);
}

/** For a channel that `isSettledAlone`, when the user will not wait for the peer. */
export function archiveUnsigned(step: Step, channel: IouChannel): void {
  archive(step, channel, undefined);
}

function archive(
  step: Step,
  channel: IouChannel,
  closingStatement: IouChannel["closingStatement"],
): void {
  const summary = iouSummary(step.state, channel);
  const terms = termsOf(step, channel);
  const { link } = channel;
  const hasNeverOpened = !channel.hasOpened || undefined;
  const data = { timeMs: step.nowMs, link, summary, terms, closingStatement, hasNeverOpened };
  const key = closedChannelKey(channel.id);
  // A channel that never opened has no row of its push yet. A suspended one may end with HTLCs.
  const settledMsat = summary.isIssuer ? -BigInt(summary.debtMsat) : summary.debtMsat;
  const reason = channel.hasOpened ? "other-version" : "push";
  recordAdjustment(step, channel, reason, settledMsat - worthMsat(step.state, channel));
  step.record({ key, kind: "iou-channel", data });
  recordPayoutFees(step, channel);
  retire(step, channel);
}

function retire(step: Step, channel: IouChannel): void {
  const summary = iouSummary(step.state, channel);
  retireChannel(step, channel, summary);
  step.tell({ code: "closed", channel, summary }, channel.id);
}

export function iouSummary(state: StateView, channel: IouChannel): IouSummary {
  const { payouts } = channel;
  return {
    ...pick(channel, "kind", "id", "index", "isIssuer", "capacityMsat", "address"),
    debtMsat: debtMsat(channel),
    paidMsat: paidMsat(state, channel, payouts),
    txids: payouts.map(txidOf),
    wasOnOtherChain: state.links.require(channel.link).isOnOtherChain === true,
  };
}
