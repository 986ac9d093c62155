// Both sides broadcast the payouts until they confirm.
import type { Result } from "../../../base/result.js";
import { confirmationsNeeded } from "../../../bitcoin/chain-identity.js";
import type { ChannelId, TxHex } from "../../../bitcoin/ids.js";
import { txidOf } from "../../../bitcoin/transaction.js";
import type { PayoutStatus } from "../../kernel/events.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { ChannelProblem } from "../../records/memory/notice.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { isSameProblem } from "../channel.js";
import { touchChannel } from "../touched.js";
import { recordChainFee } from "../history-rows.js";
import { updateIou } from "./iou-channel.js";

const PAYOUT_RETRY_MS = 30_000;

export function setPayouts(step: Step, id: ChannelId, payouts: readonly TxHex[]): IouChannel {
  step.state.payoutBroadcasts.put(id, { id, publishing: "due" });
  return updateIou(step, id, { payouts, arePayoutsConfirmed: false });
}

/** Whether there is a payout that our own chain can confirm. */
export function isPayoutVisible(state: StateView, channel: IouChannel): boolean {
  const isElsewhere = !channel.isIssuer && state.links.require(channel.link).isOnOtherChain;
  return channel.payouts.length > 0 && !isElsewhere;
}

/** True once the chain has had its chance to take the payouts. */
export function publishIfDue(step: Step, channel: IouChannel): boolean {
  const { id, payouts, arePayoutsConfirmed } = channel;
  if (!isPayoutVisible(step.state, channel) || arePayoutsConfirmed) return true;
  const publishing = step.state.payoutBroadcasts.get(id)?.publishing ?? "due";
  if (publishing === "due") {
    step.state.payoutBroadcasts.put(id, { id, publishing: "under-way" });
    step.emit({ kind: "publishPayouts", channelId: id, transactions: payouts });
  }
  return publishing === "done";
}

export function noteProblem(step: Step, channel: IouChannel, problem: ChannelProblem): void {
  const { id } = channel;
  const broadcast = step.state.payoutBroadcasts.get(id) ?? { id, publishing: "due" };
  if (!isSameProblem(broadcast.toldProblem, problem))
    step.warn({ code: "problem", channel, problem }, id);
  step.state.payoutBroadcasts.put(id, { ...broadcast, toldProblem: problem });
  step.state.channelProblems.put(id, problem);
  step.startTimer("payout", id, PAYOUT_RETRY_MS);
}

export function onPayoutTimer(step: Step, id: ChannelId): void {
  const { payoutBroadcasts, channelProblems } = step.state;
  const broadcast = payoutBroadcasts.get(id);
  if (!broadcast || broadcast.publishing === "under-way") return;
  channelProblems.delete(id);
  payoutBroadcasts.update(id, { publishing: "due" });
  touchChannel(step, id);
}

/** History takes each fee once, however often this is called. */
export function recordPayoutFees(step: Step, channel: IouChannel): void {
  const txids = channel.payouts.map(txidOf);
  for (const fee of channel.payoutFees ?? []) {
    if (txids.includes(fee.txid)) recordChainFee(step, channel, { ...fee, purpose: "payout" });
  }
}

export function onPayoutsPublished(
  step: Step,
  id: ChannelId,
  transactions: readonly TxHex[],
  result: Result<readonly PayoutStatus[]>,
): void {
  const channel = step.state.iouChannels.get(id);
  if (channel?.payouts.join() !== transactions.join()) return;
  step.state.payoutBroadcasts.update(id, { publishing: "done" });
  touchChannel(step, id);
  if (!result.ok)
    return noteProblem(step, channel, { code: "payout-failed", detail: result.error });

  const depth = confirmationsNeeded(step.state.knownChain);
  const statuses = result.value;
  if (statuses.every(({ confirmations }) => confirmations >= depth)) {
    updateIou(step, id, { arePayoutsConfirmed: true });
    recordPayoutFees(step, channel);
    return step.state.payoutBroadcasts.delete(id);
  }

  // A payout is replaced only when it can never confirm. Any sooner, and both might.
  const alive = transactions.filter((_, position) => statuses[position]!.conflictDepth < depth);
  if (channel.isIssuer && alive.length < transactions.length) {
    step.warn({ code: "payout-replaced", channel });
    setPayouts(step, id, alive);
    return;
  }
  const refusal = statuses.find((status) => status.refusal)?.refusal;
  if (refusal) return noteProblem(step, channel, { code: "broadcast-refused", detail: refusal });
  step.startTimer("payout", id, PAYOUT_RETRY_MS);
}
