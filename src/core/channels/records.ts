// What a channel leaves in history before its close.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { ChainFee, ChannelFacts, OpenedChannel, PaymentLeg } from "../history-row.js";
import { peerKeyOf } from "../links/link.js";
import { Step } from "../step.js";
import { isOurDeposit, type Channel } from "./channel.js";

function factsOf(step: Step, { id: channelId, link }: Channel): ChannelFacts {
  return { timeMs: step.nowMs, channelId, link, peerKey: peerKeyOf(step.state, link) };
}

export function recordOpening(step: Step, channel: Channel): void {
  const { id, index, kind: channelKind, capacityMsat } = channel;
  const data: OpenedChannel = {
    ...factsOf(step, channel),
    index,
    channelKind,
    capacityMsat,
    isOurDeposit: isOurDeposit(channel),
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

export function legOn(
  { state }: Step,
  channelId: Hex,
  amountMsat: Msat,
  feeMsat: Msat,
): PaymentLeg {
  const peerKey = peerKeyOf(state, state.channels.require(channelId).link);
  return { channelId, peerKey, amountMsat, feeMsat };
}
