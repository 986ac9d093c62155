// What a channel leaves in history before its close.
import type { Msat } from "../../bitcoin/amount.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import type { Step, View } from "../kernel/step.js";
import { peerKeyOf } from "../peers/link.js";
import type { Channel } from "../records/channel-records.js";
import { changeMsatOf } from "../records/history/wealth.js";
import type {
  Adjustment,
  AdjustmentReason,
  ChainFee,
  OpenedChannel,
} from "../records/schemas/history.js";
import type { PaymentLeg } from "../records/schemas/payment.js";
import { isOurDeposit } from "./channel.js";
import { worthMsat } from "./worth.js";

function factsOf(
  view: View,
  { id: channelId, link }: Channel,
): Pick<ChainFee, "timeMs" | "channelId" | "link" | "peerKey"> {
  return { timeMs: view.nowMs, channelId, link, peerKey: peerKeyOf(view.state, link) };
}

export function recordOpening(step: Step, channel: Channel): void {
  const { id, index, kind: channelKind, capacityMsat } = channel;
  const data: OpenedChannel = {
    ...factsOf(step, channel),
    index,
    channelKind,
    capacityMsat,
    isOurDeposit: isOurDeposit(channel),
    fundingTxid: channel.kind === "lightning" ? channel.funding.txid : undefined,
  };
  const key = `opening:${id}`;
  step.record({ key, kind: "opening", data });
}

export function recordChainFee(
  step: Step,
  channel: Channel,
  fee: Pick<ChainFee, "txid" | "feeSat" | "purpose">,
): void {
  const key = `chain-fee:${fee.txid}`;
  const data: ChainFee = { ...factsOf(step, channel), ...fee };
  step.record({ key, kind: "chain-fee", data });
}

type Details = Pick<Adjustment, "paymentId" | "toLink" | "sideChangeMsat">;

/** A change of zero leaves no row. */
export function recordAdjustment(
  step: Step,
  { id: channelId, link }: { readonly id?: ChannelId; readonly link?: string },
  reason: AdjustmentReason,
  changeMsat: bigint,
  { key, ...details }: Details & { readonly key?: string } = {},
): void {
  if (changeMsat === 0n && !details.sideChangeMsat) return;
  const data: Adjustment = { timeMs: step.nowMs, reason, changeMsat, link, channelId, ...details };
  step.record({ key: key ?? `adjustment:${step.random(16)}`, kind: "adjustment", data });
}

/**
 * For `adopt`, which puts the peer's version of a channel in the place of ours. Whatever that
 * changes beyond the rows that it writes itself, such as disputes, gets one row.
 */
export function recordingAdoption(
  step: Step,
  before: Channel,
  reason: AdjustmentReason,
  adopt: () => void,
): void {
  const { state } = step;
  // The end of an HTLC reaches into other channels.
  const affected = (): Channel[] =>
    before.ledger.htlcs.length > 0 ? state.channels.all() : [state.channels.require(before.id)];
  const unrecordedMsat = (): bigint =>
    affected().reduce((total, channel) => total + worthMsat(state, channel), 0n) -
    state.outbox.all().reduce((total, row) => total + changeMsatOf(row), 0n);
  const startMsat = unrecordedMsat();
  adopt();
  recordAdjustment(step, before, reason, unrecordedMsat() - startMsat);
}

export function legOn(
  { state }: View,
  channelId: ChannelId,
  amountMsat: Msat,
  feeMsat: Msat,
): PaymentLeg {
  const { link } = state.channels.require(channelId);
  return { channelId, peerKey: peerKeyOf(state, link), link, amountMsat, feeMsat };
}
