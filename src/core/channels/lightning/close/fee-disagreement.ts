// When the peer wants more for a close than we offer: what it wants, and how the user can pay that.
import { floorToSat, sat, type Sat } from "../../../../bitcoin/amount.js";
import { SAT_PER_VBYTE_MAX } from "../../../../bitcoin/fee-rate.js";
import type { Step } from "../../../kernel/step.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { tipHeight } from "../../chain-tip.js";
import { shutdownOf } from "../phase.js";
import { hasToldProblem, tellProblem } from "../watch.js";
import { rateToPay } from "./fees.js";
import { closingNegotiationOf, updateClosingNegotiation } from "./negotiation.js";

/** Eclair, Core Lightning and LDK answer too low a range with a warning alone, in these words. */
const PRICE_IN_WARNING = [
  /closing fee range must not be below (\d{1,15}) sat/,
  /Unable to agree on a feerate\. Our range (\d{1,15})sat/,
  /was smaller than our min fee \((\d{1,15}) sat\)/,
];

/** A new offer ends the disagreement over the last one. A refused broadcast stays on show. */
export function forgetDisagreement({ state }: Step, { id }: LightningChannel): void {
  if (hasToldProblem(state, id)) state.channelProblems.delete(id);
}

export function tellPrice(
  step: Step,
  channel: LightningChannel,
  feeSat: Sat,
  offeredSat: Sat,
): void {
  step.state.watches.update(channel.id, { peerPrice: { feeSat, height: tipHeight(step.state) } });
  const rate = rateToPay(step.state, channel, feeSat);
  const canPay = rate <= SAT_PER_VBYTE_MAX && feeSat <= floorToSat(channel.ledger.ourMsat);
  const price = { feeSat, offeredSat, rate: canPay ? rate : undefined };
  tellProblem(step, channel, { code: "peer-price", ...price }, channel.id);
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
  tellProblem(step, channel, { code: "peer-objects", peersText: text }, channel.id);
}
