// Whether `withdraw --fee-rate` can be honoured. A rate is never taken and then ignored.
import { UserError } from "../../base/errors.js";
import { floorToSat, formatSat, sat, type Sat } from "../../bitcoin/amount.js";
import { FEE_RATE_MIN, feeAtRate, formatFeeRate, toSatPerVbyte } from "../../bitcoin/fee-rate.js";
import { isClosing, isLive, isOnChain, shutdownOf } from "../../core/api/queries/channels.js";
import { chainViewOf } from "../../core/api/queries/node.js";
import {
  atFeeRate,
  hasSimpleClose,
  keptFeeSat,
  payoutDueSat,
  rateToPay,
  relayFeeSat,
  wantedFeeSat,
} from "../../core/api/queries/withdrawals.js";
import type {
  Channel,
  Force,
  IouChannel,
  LightningChannel,
  StateView,
} from "../../core/api/types.js";
import { feeRateHint, forceHint } from "../../explanations/phrases.js";
import { PAYOUT_WEIGHT } from "../views/withdrawal.js";

const PEER_PAYS = "The peer pays the fee of this withdrawal, and chooses it. Leave out --fee-rate.";
/** A rate this far over the estimate that also takes half the amount is taken for a slip. */
const ABSURD_TIMES_ESTIMATE = 10;

function whyAbsurd(
  state: StateView,
  rate: number,
  feeSat: Sat,
  amountSat: Sat,
): string | undefined {
  const estimate = chainViewOf(state)?.feeRates.normal ?? FEE_RATE_MIN;
  if (rate <= ABSURD_TIMES_ESTIMATE * estimate || 2n * feeSat <= amountSat) return undefined;
  return (
    `At ${formatFeeRate(rate)} the fee would be ${formatSat(feeSat)}, to withdraw ` +
    `${formatSat(amountSat)}. The chain asks about ${formatFeeRate(estimate)}. Name a lower rate.`
  );
}

function whyNotForPayout(state: StateView, channel: IouChannel, rate: number): string | undefined {
  if (!channel.isIssuer) return PEER_PAYS;
  const dueSat = payoutDueSat(state, channel);
  if (dueSat > 0n) return whyAbsurd(state, rate, feeAtRate(rate, PAYOUT_WEIGHT), dueSat);
  if (channel.payouts.length === 0 || rate === channel.withdrawalRate) return undefined;
  return "The payout has been made, and both sides know it by its id, so its fee cannot be changed.";
}

function whyNotRaise(state: StateView, channel: LightningChannel, feeSat: Sat): string | undefined {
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

function whyNotForClose(
  state: StateView,
  channel: LightningChannel,
  rate: number,
): string | undefined {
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
  state: StateView,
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
