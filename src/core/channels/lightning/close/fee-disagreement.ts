// When the peer wants more for a close than we offer: what it wants, and how the user can pay that.
import { asTyped, quotedInBrief } from "../../../../base/text.js";
import { floorToSat, formatSat, sat, type Sat } from "../../../../bitcoin/amount.js";
import { SAT_PER_VBYTE_MAX } from "../../../../bitcoin/fee-rate.js";
import type { Step } from "../../../kernel/step.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { tipHeight } from "../../chain-tip.js";
import { describeChannel, forceHint } from "../../channel.js";
import { shutdownOf } from "../phase.js";
import { rateToPay } from "./fees.js";
import { closingNegotiationOf, updateClosingNegotiation } from "./negotiation.js";

/** Eclair, Core Lightning and LDK answer too low a range with a warning alone, in these words. */
const PRICE_IN_WARNING = [
  /closing fee range must not be below (\d{1,15}) sat/,
  /Unable to agree on a feerate\. Our range (\d{1,15})sat/,
  /was smaller than our min fee \((\d{1,15}) sat\)/,
];

export function feeRateHint({ link, index }: LightningChannel, rate: number | string): string {
  return `withdraw ${asTyped(link)} ${index} --fee-rate ${rate}`;
}

export function tellDisagreement(step: Step, channel: LightningChannel, text: string): void {
  const { id } = channel;
  const { channelProblems, watches } = step.state;
  channelProblems.put(id, { text });
  if (watches.require(id).toldProblem === text) return;
  watches.update(id, { toldProblem: text });
  step.warn(`Lightning ${describeChannel(channel)} is not closed yet. ${text}`, id);
}

/** Only what the last offer came to, and no other problem of the channel. */
export function forgetDisagreement({ state }: Step, { id }: LightningChannel): void {
  if (state.channelProblems.get(id)?.text === state.watches.require(id).toldProblem)
    state.channelProblems.delete(id);
}

export function tellPrice(
  step: Step,
  channel: LightningChannel,
  feeSat: Sat,
  offeredSat: Sat,
): void {
  step.state.watches.update(channel.id, { peerPrice: { feeSat, height: tipHeight(step.state) } });
  const rate = rateToPay(step.state, channel, feeSat);
  const next =
    rate <= SAT_PER_VBYTE_MAX && feeSat <= floorToSat(channel.ledger.ourMsat)
      ? `Wait for fees to change, or pay its price: ${feeRateHint(channel, rate)}`
      : `That is more than you can pay. Wait for fees to change, or close alone: ${forceHint(channel)}`;
  tellDisagreement(
    step,
    channel,
    `The peer wants a fee of ${formatSat(feeSat)} for the close, and this node offers at most ` +
      `${formatSat(offeredSat)}. ${next}`,
  );
}

export function onClosingWarning(step: Step, channel: LightningChannel, text: string): void {
  const { proposedFees, ownOffer } = closingNegotiationOf(step.state, channel.id);
  if (ownOffer) {
    const refusedAtHeight = tipHeight(step.state);
    updateClosingNegotiation(step, channel.id, { ownOffer: { ...ownOffer, refusedAtHeight } });
  } else if (!proposedFees || shutdownOf(channel).transaction) return;
  const digits = PRICE_IN_WARNING.map((words) => words.exec(text)?.[1]).find(Boolean);
  const priceSat = sat(BigInt(digits ?? 0));
  if (channel.isFunder && proposedFees && priceSat > proposedFees.maxSat)
    return tellPrice(step, channel, priceSat, proposedFees.maxSat);
  tellDisagreement(
    step,
    channel,
    `The peer objects to our offer for the close, saying ${quotedInBrief(text)}. Wait, or close alone: ${forceHint(channel)}`,
  );
}
