// BOLT 2's `closing_signed`: the funder pays the fee, and both sides must agree on it.
import type { Transaction } from "bitcoinjs-lib";
import { maxSat, minSat, type Sat } from "../../../../bitcoin/amount.js";
import { buildClosing } from "../../../../bitcoin/lightning/closing.js";
import { signInput, verifyInput } from "../../../../bitcoin/lightning/signing.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { Step, View } from "../../../kernel/step.js";
import type { ClosingFees } from "../../../records/memory/channel-session.js";
import type { Side } from "../../../records/schemas/fields.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { tipHeight } from "../../chain-tip.js";
import { completed, fundingInput } from "../commitments.js";
import { shutdownOf, updateShutdown } from "../phase.js";
import { secretsOf } from "../secrets.js";
import { tellProblem } from "../watch.js";
import { forgetDisagreement, tellPrice } from "./fee-disagreement.js";
import { feesOf, firstFeesOf, relayFeeSat, sharesOf } from "./fees.js";
import {
  CLOSING_OFFERS_MAX,
  closingNegotiationOf,
  isReadyToSign,
  updateClosingNegotiation,
} from "./negotiation.js";

type Offer = Message<"closing_signed">;

/** The smallest amount for which each side gets an output. */
type Trimming = Record<Side, bigint>;

const LDK_DUST_LIMIT_SAT = 354n;

/**
 * A peer that finds another transaction under our signature closes by force. Eclair trims by the
 * larger limit, and Core Lightning and Electrum by their own, which is the larger. LDK also leaves
 * out an output of exactly its limit. lnd does not, but shows us its own form before it checks ours.
 */
function ourTrimming({ ours, theirs, isStandard }: LightningChannel): Trimming {
  const limitSat = maxSat(ours.dustLimitSat, theirs.dustLimitSat);
  const leastSat = isStandard && limitSat === LDK_DUST_LIMIT_SAT ? limitSat + 1n : limitSat;
  return { ours: leastSat, theirs: leastSat };
}

/** The peer may leave out its own output, but ours only if it is dust to one of us. */
function theirTrimmings(channel: LightningChannel): Trimming[] {
  const { ours, theirs, funding } = channel;
  const limitsSat = [
    ...new Set([theirs.dustLimitSat, ours.dustLimitSat, ourTrimming(channel).ours]),
  ];
  return limitsSat.flatMap((ourSat) =>
    [...limitsSat, funding.amountSat + 1n].map((theirSat) => ({ ours: ourSat, theirs: theirSat })),
  );
}

function closingOf(
  channel: LightningChannel,
  feeSat: Sat,
  trimming: Trimming,
): Transaction | undefined {
  const shares = sharesOf(channel, channel.isFunder ? "ours" : "theirs", feeSat);
  if (shares.ours.amountSat < 0n || shares.theirs.amountSat < 0n) return undefined;
  const kept = (["ours", "theirs"] as const)
    .filter((side) => shares[side].amountSat >= trimming[side])
    .map((side) => shares[side]);
  return kept.length > 0 ? buildClosing(channel.funding, kept) : undefined;
}

function propose(
  step: Step,
  channel: LightningChannel,
  fees: ClosingFees,
  trimming: Trimming,
): void {
  const { id: channelId } = channel;
  const { feeSat, ...feeRange } = fees;
  const transaction = closingOf(channel, feeSat, trimming);
  if (!transaction) return;
  const { funding: key } = secretsOf(step.config, channel);
  const signature = signInput(transaction, fundingInput(channel), key);
  updateShutdown(step, channelId, { hasSigned: true });
  updateClosingNegotiation(step, channelId, { proposedFees: fees });
  step.sendOnLink(channel.link, { kind: "closing_signed", channelId, feeSat, signature, feeRange });
}

/** The funder begins, and begins again once it is willing to pay what the peer has asked. */
export function proposeIfDue(step: Step, channel: LightningChannel): void {
  if (!channel.isFunder) return;
  const { state } = step;
  const fees = firstFeesOf(state, channel);
  const { proposedFees, isOutdated } = closingNegotiationOf(state, channel.id);
  const { peerPrice } = state.watches.require(channel.id);
  const meetsPrice = peerPrice !== undefined && fees.maxSat >= peerPrice.feeSat;
  // Core Lightning hangs up on an offer that is too low. Its price can only change with a block.
  const isStillTooLow = !meetsPrice && peerPrice?.height === tipHeight(state);
  const isDue = proposedFees
    ? (meetsPrice || isOutdated) && !shutdownOf(channel).transaction
    : !isStillTooLow;
  if (!isDue) return;
  state.watches.update(channel.id, { peerPrice: undefined });
  forgetDisagreement(step, channel);
  updateClosingNegotiation(step, channel.id, { theirFeeSat: undefined, isOutdated: false });
  propose(step, channel, fees, ourTrimming(channel));
}

const nearest = (feeSat: Sat, range: Omit<ClosingFees, "feeSat">): Sat =>
  minSat(maxSat(feeSat, range.minSat), range.maxSat);

const distanceSat = (a: Sat, b: Sat): bigint => (a > b ? a - b : b - a);

/** What we accept in answer to this offer. */
function rangeFor({ state }: View, channel: LightningChannel, theirs: Offer): ClosingFees {
  const usual = feesOf(state, channel);
  const { proposedFees } = closingNegotiationOf(state, channel.id);
  const { feeSat, feeRange } = theirs;
  if (channel.isFunder && proposedFees) {
    // LDK takes the top of any range. The wide one is only for a peer that needs it.
    const isNeedless =
      feeSat === proposedFees.maxSat &&
      feeSat > usual.maxSat &&
      proposedFees.maxSat === firstFeesOf(state, channel).maxSat &&
      feeRange !== undefined &&
      feeRange.minSat <= usual.maxSat;
    // Otherwise it has chosen from the range that we named, whatever our estimate has done since.
    return isNeedless ? usual : proposedFees;
  }
  // Newer bitcoinds relay a tenth of our lowest rate. If the funder will pay no more, a close that
  // may be slow is better than none: --force can still replace it.
  const isItsBest = feeRange && feeRange.maxSat * 10n >= usual.minSat;
  return isItsBest ? { ...usual, minSat: minSat(usual.minSat, feeRange.maxSat) } : usual;
}

/** Returns how the peer broke the protocol, if it did. */
export function onClosingSigned(
  step: Step,
  channel: LightningChannel,
  theirs: Offer,
): string | undefined {
  const { id } = channel;
  const negotiation = closingNegotiationOf(step.state, id);
  const { proposedFees, theirFeeSat, theirOffers = 0, isAgreed } = negotiation;
  if (!isReadyToSign(step.state, channel) || (channel.isFunder && !proposedFees)) {
    return "it signed a close too early";
  }
  if (theirOffers >= CLOSING_OFFERS_MAX) return "it made too many offers for the close";
  const { feeSat, signature, feeRange } = theirs;
  const trimming = theirTrimmings(channel).find((each) => {
    const transaction = closingOf(channel, feeSat, each);
    const key = channel.theirs.basepoints.funding;
    return transaction && verifyInput(transaction, fundingInput(channel), signature, key);
  });
  if (!trimming) return "its signature on the close is not valid";
  updateClosingNegotiation(step, id, { theirFeeSat: feeSat, theirOffers: theirOffers + 1 });

  const ours = rangeFor(step, channel, theirs);
  const counterSat = nearest(feeSat, ours);
  // lnd knows no ranges. It moves a tenth toward our offer each time that we repeat it.
  const isConverging =
    theirFeeSat === undefined ||
    distanceSat(feeSat, counterSat) < distanceSat(theirFeeSat, counterSat);
  const mayCounter = feeRange
    ? nearest(counterSat, feeRange) === counterSat && counterSat !== proposedFees?.feeSat
    : isConverging;
  if (counterSat !== feeSat && mayCounter) {
    propose(step, channel, { ...ours, feeSat: counterSat }, counterTrimming(channel, trimming));
    return undefined;
  }

  const leastSat = minSat(ours.minSat, relayFeeSat(step.state, channel));
  if (feeSat < leastSat || feeSat > ours.maxSat) {
    disagree(step, channel, ours, theirs);
    return undefined;
  }
  // With two of our offers under way, each side would answer the other's answers for ever.
  if (feeSat !== proposedFees?.feeSat && !(channel.isFunder && isAgreed))
    propose(step, channel, { ...ours, feeSat, minSat: minSat(ours.minSat, feeSat) }, trimming);
  updateClosingNegotiation(step, id, { isAgreed: true });
  forgetDisagreement(step, channel);
  const transaction = closingOf(channel, feeSat, trimming)!;
  updateShutdown(step, id, {
    transaction: completed(step.config, channel, transaction, signature),
  });
  return undefined;
}

/** The peer's own form, unless it has left out an output that another fee might bring back. */
function counterTrimming(channel: LightningChannel, theirs: Trimming): Trimming {
  return theirs.theirs > channel.funding.amountSat ? ourTrimming(channel) : theirs;
}

function disagree(step: Step, channel: LightningChannel, ours: ClosingFees, theirs: Offer): void {
  const text = `no agreement on the fee of the close: we take ${ours.minSat} to ${ours.maxSat} satoshi`;
  step.sendOnLink(channel.link, { kind: "warning", channelId: channel.id, text });
  const { feeSat, feeRange } = theirs;
  if (feeSat > ours.maxSat) {
    const isLeastKnown = feeRange && feeRange.minSat > ours.maxSat;
    return tellPrice(step, channel, isLeastKnown ? feeRange.minSat : feeSat, ours.maxSat);
  }
  const relaySat = relayFeeSat(step.state, channel);
  tellProblem(step, channel, { code: "peer-fee-too-low", feeSat, relaySat }, channel.id);
}
