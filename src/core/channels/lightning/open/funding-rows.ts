// What a funding leaves in history.
import { toMsat } from "../../../../bitcoin/amount.js";
import type { Step, View } from "../../../kernel/step.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { recordAdjustment, recordChainFee } from "../../history-rows.js";
import { worthMsat } from "../../worth.js";
import { isReady, updateLightning } from "../lightning-channel.js";
import { isRecovered } from "../phase.js";

/** Our side less what we put in. Before any payment, that is the push. */
const gainMsat = (view: View, channel: LightningChannel): bigint =>
  worthMsat(view.state, channel) - (channel.isFunder ? channel.capacityMsat : 0n);

const isFundingRecorded = (channel: LightningChannel): boolean =>
  channel.wasFunded === true || channel.hasSentReady === true || isRecovered(channel);

/** If not, no row has its deposit. One that a peer has given back is taken to have opened. */
export const hasOpened = (channel: LightningChannel): boolean =>
  isReady(channel) || isRecovered(channel);

export function recordFunding(step: Step, channel: LightningChannel): void {
  if (isFundingRecorded(channel)) return;
  const { id, fundingFeeSat: feeSat, funding } = channel;
  updateLightning(step, id, { wasFunded: true });
  if (feeSat) recordChainFee(step, channel, { txid: funding.txid, feeSat, purpose: "funding" });
  recordAdjustment(step, channel, "push", gainMsat(step, channel), { key: `push:${id}` });
}

/** The funding's fee, its push and its payments have rows, and none of them has happened after all. */
export function recordFundingUndone(step: Step, channel: LightningChannel): void {
  if (!isFundingRecorded(channel)) return;
  const feeMsat = channel.fundingFeeSat ? toMsat(channel.fundingFeeSat) : 0n;
  const gainedMsat = gainMsat(step, channel);
  const sideChangeMsat = -(hasOpened(channel) ? worthMsat(step.state, channel) : gainedMsat);
  recordAdjustment(step, channel, "funding-undone", feeMsat - gainedMsat, { sideChangeMsat });
}
