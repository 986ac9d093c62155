// Whether `withdraw --fee-rate` can be honoured. A rate is never taken and then ignored.
import { UserError } from "../../base/errors.js";
import { floorToSat, formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import { FEE_RATE_MIN, feeAtRate, formatFeeRate, toSatPerVbyte } from "../../bitcoin/fee-rate.js";
import { forceHint, isClosing, isLive } from "../../core/channels/channel.js";
import { payoutDueSat } from "../../core/channels/iou/debt.js";
import { feeRateHint } from "../../core/channels/lightning/close/fee-disagreement.js";
import {
  atFeeRate,
  rateToPay,
  relayFeeSat,
  wantedFeeSat,
} from "../../core/channels/lightning/close/fees.js";
import { hasSimpleClose } from "../../core/channels/lightning/close/negotiation.js";
import type { Force } from "../../core/channels/lightning/close/shutdown.js";
import { keptFeeSat } from "../../core/channels/lightning/close/simple-close.js";
import { isOnChain, shutdownOf } from "../../core/channels/lightning/phase.js";
import type { State } from "../../core/kernel/state.js";
import type { Channel } from "../../core/records/channel-records.js";
import type { IouChannel } from "../../core/records/schemas/iou-channel.js";
import type { LightningChannel } from "../../core/records/schemas/lightning-channel.js";
import { SELF } from "../../core/records/schemas/tables.js";
import { PAYOUT_WEIGHT } from "../views/withdrawal.js";

const PEER_PAYS = "The peer pays the fee of this withdrawal, and chooses it. Leave out --fee-rate.";
/** A rate this far over the estimate that also takes half the amount is taken for a slip. */
const ABSURD_TIMES_ESTIMATE = 10;

function whyAbsurd(state: State, rate: number, feeSat: Sat, amountSat: Sat): string | undefined {
  const estimate = state.chainView.get(SELF)?.feeRates.normal ?? FEE_RATE_MIN;
  if (rate <= ABSURD_TIMES_ESTIMATE * estimate || 2n * feeSat <= amountSat) return undefined;
  return (
    `At ${formatFeeRate(rate)} the fee would be ${formatSat(feeSat)}, to withdraw ` +
    `${formatSat(amountSat)}. The chain asks about ${formatFeeRate(estimate)}. Name a lower rate.`
  );
}

function whyNotForPayout(state: State, channel: IouChannel, rate: number): string | undefined {
  if (!channel.isIssuer) return PEER_PAYS;
  const dueSat = payoutDueSat(state, channel);
  if (dueSat > 0n) return whyAbsurd(state, rate, feeAtRate(rate, PAYOUT_WEIGHT), dueSat);
  if (channel.payouts.length === 0 || rate === channel.withdrawalRate) return undefined;
  return "The payout has been made, and both sides know it by its id, so its fee cannot be changed.";
}

function whyNotRaise(state: State, channel: LightningChannel, feeSat: Sat): string | undefined {
  const otherwise = `Wait for it, or close alone: ${forceHint(channel)}`;
  if (!isLive(state, channel.id))
    return `The close is signed, and a new fee needs the peer, which is away. ${otherwise}`;
  if (!hasSimpleClose(state, channel))
    return `The close is signed, and this peer cannot change its fee. ${otherwise}`;
  const leastSat = sat(keptFeeSat(channel) + relayFeeSat(state, channel));
  if (feeSat >= leastSat) return undefined;
  return (
    `The close that is waiting pays ${formatSat(keptFeeSat(channel))}, so another must pay at least ` +
    `${formatSat(leastSat)}: ${feeRateHint(channel, rateToPay(state, channel, leastSat))}`
  );
}

function whyNotForClose(state: State, channel: LightningChannel, rate: number): string | undefined {
  const isRepeat = rate === shutdownOf(channel).feeRate;
  if (isOnChain(channel))
    return isRepeat ? undefined : "The close is on the chain already. Leave out --fee-rate.";
  if (isRepeat) return undefined;
  const feeSat = wantedFeeSat(state, atFeeRate(channel, rate));
  if (shutdownOf(channel).transaction) {
    const why = whyNotRaise(state, channel, feeSat);
    if (why) return why;
  } else if (!channel.isFunder && !hasSimpleClose(state, channel)) return PEER_PAYS;

  const sideSat = floorToSat(channel.ledger.ourMsat);
  const { peerPrice } = state.watches.require(channel.id);
  if (peerPrice && toSatPerVbyte(rate) <= rateToPay(state, channel, peerPrice.feeSat))
    return undefined;
  if (feeSat <= sideSat) return whyAbsurd(state, rate, feeSat, sideSat);
  return `At ${formatFeeRate(rate)} the fee would be ${formatSat(feeSat)}, and your side is ${formatSat(sideSat)}. Name a lower rate.`;
}

export function checkWithdrawalRate(
  state: State,
  channel: Channel,
  force: Force,
  rate: number | undefined,
): void {
  if (rate === undefined) return;
  const why =
    channel.kind === "iou"
      ? whyNotForPayout(state, channel, rate)
      : force === "none"
        ? whyNotForClose(state, channel, rate)
        : "A forced close follows the chain's estimate by itself. Leave out --fee-rate or --force.";
  if (why)
    throw new UserError(`Nothing was ${isClosing(channel) ? "changed" : "withdrawn"}. ${why}`);
}
