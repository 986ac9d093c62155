// The issuer's wallet makes the payout. It works for one channel at a time.
import type { Hex } from "../../../base/bytes.js";
import type { Result } from "../../../base/result.js";
import type { ChannelId } from "../../../bitcoin/ids.js";
import { txidOf } from "../../../bitcoin/transaction.js";
import { PAYOUTS_MAX } from "../../../wire/messages/iou-messages.js";
import type { SignedTransaction } from "../../kernel/events.js";
import type { Step } from "../../kernel/step.js";
import type { ChannelProblem } from "../../records/memory/notice.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import { touchChannel } from "../touched.js";
import { needsFeeReserve } from "../lightning/wallet-reserve.js";
import { payoutDueSat } from "./debt.js";
import { updateIou } from "./iou-channel.js";
import { noteProblem, setPayouts } from "./payout-broadcast.js";

export function requestPayout(step: Step, { id }: IouChannel): void {
  const { payoutQueue, channelProblems } = step.state;
  if (payoutQueue.get(id) || channelProblems.get(id)) return;
  payoutQueue.put(id, { id });
  if (payoutQueue.size === 1) startNext(step);
}

// Our state may be an old backup, from before we paid. The wallet remembers, so it is asked first.
function startNext(step: Step): void {
  const [next] = step.state.payoutQueue.values();
  if (!next) return;
  const channel = step.state.iouChannels.get(next.id);
  if (!channel) return finish(step, next.id);
  step.emit({ kind: "findPayouts", channelId: channel.id, address: channel.address! });
}

function finish(step: Step, channelId: ChannelId, problem?: ChannelProblem): void {
  step.state.payoutQueue.delete(channelId);
  const channel = step.state.iouChannels.get(channelId);
  if (channel && problem) noteProblem(step, channel, problem);
  touchChannel(step, channelId);
  startNext(step);
}

export function onPayoutsFound(
  step: Step,
  channelId: ChannelId,
  found: Result<readonly Hex[]>,
): void {
  let channel = step.state.iouChannels.get(channelId);
  if (!channel) return finish(step, channelId);
  if (!found.ok) return finish(step, channelId, { code: "payout-failed", detail: found.error });

  const known = channel.payouts.map(txidOf);
  const forgotten = found.value.filter((each) => !known.includes(txidOf(each)));
  if (forgotten.length > 0) {
    channel = setPayouts(step, channelId, [...channel.payouts, ...forgotten].slice(0, PAYOUTS_MAX));
  }
  const amountSat = payoutDueSat(step.state, channel);
  if (amountSat === 0n) return finish(step, channelId);
  if (channel.payouts.length >= PAYOUTS_MAX)
    return finish(step, channelId, { code: "payouts-exhausted" });
  // The holder chooses when to withdraw, and could so disarm us just before an HTLC expires.
  const keepsReserve = needsFeeReserve(step.state);
  step.emit({
    kind: "signPayout",
    channelId,
    address: channel.address!,
    amountSat,
    keepsReserve,
    satPerKiloWeight: channel.withdrawalRate,
  });
}

export function onPayoutSigned(
  step: Step,
  channelId: ChannelId,
  signed: Result<SignedTransaction>,
): void {
  if (!signed.ok) return finish(step, channelId, { code: "payout-failed", detail: signed.error });
  const channel = step.state.iouChannels.get(channelId);
  // While the wallet signed, the peer may have shown that the debt was paid long ago.
  if (channel && payoutDueSat(step.state, channel) > 0n) {
    const { transaction, feeSat } = signed.value;
    setPayouts(step, channelId, [...channel.payouts, transaction]);
    const fee = { txid: txidOf(transaction), feeSat };
    updateIou(step, channelId, { payoutFees: [...(channel.payoutFees ?? []), fee] });
  }
  finish(step, channelId);
}
