// What a Lightning channel's funding and close leave in history.
import { toMsat } from "../../bitcoin/amount.js";
import { describeChannel } from "../channels/channel.js";
import { recordAdjustment, recordChainFee } from "../channels/history-rows.js";
import {
  isRecovered,
  updateLightning,
  type ClosedLightningChannel,
  type LightningChannel,
  type LightningSummary,
} from "../channels/lightning/lightning-channel.js";
import { worthMsat } from "../channels/worth.js";
import type { Step } from "../kernel/step.js";
import { peerKeyOf } from "../peers/link.js";
import { closedChannelKey } from "../records/history/row.js";
import { feesOfClose } from "./close-account.js";
import { describeLightningClose } from "./summary.js";

/** Our side less what we put in. Before any payment, that is the push. */
const gainMsat = (step: Step, channel: LightningChannel): bigint =>
  worthMsat(step.state, channel) - (channel.isFunder ? channel.capacityMsat : 0n);

const isFundingRecorded = (channel: LightningChannel): boolean =>
  channel.wasFunded === true || channel.hasSentReady === true || isRecovered(channel);

export function recordFunding(step: Step, channel: LightningChannel): void {
  if (isFundingRecorded(channel)) return;
  const { id, fundingFeeSat: feeSat, funding } = channel;
  updateLightning(step, id, { wasFunded: true });
  if (feeSat) recordChainFee(step, channel, { txid: funding.txid, feeSat, purpose: "funding" });
  recordAdjustment(step, channel, "push", gainMsat(step, channel), { key: `push:${id}` });
}

/** Its fee, its push and its payments have rows, and none of them has happened after all. */
export function recordFundingUndone(step: Step, channel: LightningChannel): void {
  if (!isFundingRecorded(channel)) return;
  const feeMsat = channel.fundingFeeSat ? toMsat(channel.fundingFeeSat) : 0n;
  recordAdjustment(step, channel, "funding-undone", feeMsat - gainMsat(step, channel));
}

/**
 * Writes the rows of a close that is over. History is only appended to, so if the chain then shows
 * more, or shows it otherwise after a reorganisation, one more row has the difference.
 */
export function recordClose(
  step: Step,
  channel: LightningChannel,
  summary: LightningSummary,
): void {
  const { id, link, recordedCloseMsat, isSettled } = channel;
  const { walletChangeSat, sideMsat } = summary.account!;
  const changeMsat = walletChangeSat * 1_000n - sideMsat;
  if (recordedCloseMsat !== undefined) {
    recordAdjustment(step, channel, "close-changed", changeMsat - recordedCloseMsat);
  } else if (!isSettled) {
    for (const fee of feesOfClose(step.config, channel)) recordChainFee(step, channel, fee);
    const peerKey = peerKeyOf(step.state, link);
    const data: ClosedLightningChannel = { timeMs: step.nowMs, link, peerKey, summary };
    step.record({ key: closedChannelKey(id), kind: "lightning-channel", data });
  }
  if (isSettled && recordedCloseMsat === changeMsat) return;
  updateLightning(step, id, { isSettled: true, recordedCloseMsat: changeMsat });
  if (isSettled) return;

  step.state.channelProblems.delete(id);
  const text = `Closed Lightning ${describeChannel(channel)}. ${describeLightningClose(summary)}`;
  if (summary.close!.kind === "penalty") step.warn(text, id);
  else step.tell(text, id);
}
