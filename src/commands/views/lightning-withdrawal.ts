// What closing a Lightning channel will cost, and how far it has come.
import { asTyped, plural } from "../../base/text.js";
import { floorToSat, formatMsat, formatSat, sat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { FEE_RATE_MIN, feeAtRate } from "../../bitcoin/fee-rate.js";
import { commitmentFeeSat } from "../../bitcoin/lightning/commitment.js";
import {
  isLive,
  isOnChain,
  isSettled,
  isSpent,
  shutdownOf,
} from "../../core/api/queries/channels.js";
import { chainViewOf } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import {
  firstFeesOf,
  funderCostMsat,
  hasSimpleClose,
  htlcsWithOutputs,
  keptFeeSat,
  payableFeeSat,
} from "../../core/api/queries/withdrawals.js";
import type { LightningChannel, LightningSummary, StateView } from "../../core/api/types.js";
import { problemOn } from "../../explanations/channel-problems.js";
import { describeLightningClose, PENALISED } from "../../explanations/closes.js";
import { amountFields } from "./amounts.js";
import { closingTxid, summaryNow } from "./lightning-view.js";
import { describeHolds } from "./holds.js";
import { standing } from "./standing.js";
import { describeWaiting, miningHint, waitingFunds } from "./waiting-funds.js";
import { fallbackNote, type Withdrawal } from "./withdrawal.js";

const BLOCKS_PER_HOUR = 6;
/** An anchor's child with one coin of the wallet's, a sweep, and a second stage with its sweep. */
const WEIGHTS = { child: 720, sweep: 490, htlc: 1_600 };

function describeFee(state: StateView, channel: LightningChannel): string[] {
  const { isFunder, isStandard } = channel;
  const { feeRate: withdrawalRate, transaction: mutualClose } = shutdownOf(channel);
  const isSimple = hasSimpleClose(state, channel);
  const isRaise = isSimple && withdrawalRate && payableFeeSat(state, channel) > keptFeeSat(channel);
  if (mutualClose && !isRaise)
    return [`The close is signed already, with a chain fee of ${formatSat(keptFeeSat(channel))}.`];
  const { feeSat, maxSat } = firstFeesOf(state, channel);
  const about = `about ${formatSat(isSimple ? payableFeeSat(state, channel) : feeSat)}`;
  if (!isFunder && !withdrawalRate) {
    const otherwise = isSimple ? ` If it will not, you pay ${about}.` : "";
    return [`The peer pays the chain fee.${otherwise}`];
  }
  // The peer chooses from the range that we name, and LDK always takes the top of it.
  const mayAskMore = isStandard && !isSimple && maxSat > feeSat;
  const most = mayAskMore ? `, or up to ${formatSat(maxSat)} if the peer asks` : "";
  return [
    `You pay the chain fee from it, ${about}${most}.`,
    ...fallbackNote(state, withdrawalRate),
  ];
}

function mutualConsequences(state: StateView, channel: LightningChannel): string[] {
  const { ours, theirs } = standing(channel);
  const htlcs = ours.htlcs.length + theirs.htlcs.length;
  return [
    `Your side, ${formatMsat(ours.freeMsat)}, goes to your wallet.`,
    ...describeFee(state, channel),
    ...(htlcs > 0 ? [`It first waits for ${plural(htlcs, "payment")} to end.`] : []),
    ...describeHolds(state, channel.id),
  ];
}

function forcedCostSat(state: StateView, channel: LightningChannel): Sat {
  const { localCommit, isFunder } = channel;
  const rate = chainViewOf(state)?.feeRates.normal ?? localCommit.satPerKiloWeight;
  const htlcs = htlcsWithOutputs(localCommit).length;
  const commitmentSat = isFunder
    ? floorToSat(funderCostMsat(localCommit.satPerKiloWeight, htlcs))
    : 0n;
  const isHurried = rate > localCommit.satPerKiloWeight;
  const hurriedRate = Math.max(rate, localCommit.satPerKiloWeight + FEE_RATE_MIN);
  const hasteSat = isHurried
    ? commitmentFeeSat(hurriedRate - localCommit.satPerKiloWeight, htlcs) +
      feeAtRate(hurriedRate, WEIGHTS.child)
    : 0n;
  const sweepWeight = (localCommit.ourMsat > 0n ? WEIGHTS.sweep : 0) + htlcs * WEIGHTS.htlc;
  return sat(commitmentSat + hasteSat + feeAtRate(rate, sweepWeight));
}

function forcedConsequences(state: StateView, channel: LightningChannel): string[] {
  const { localCommit, theirs, link, index } = channel;
  const hours = Math.round(theirs.delayBlocks / BLOCKS_PER_HOUR);
  const lines = [
    `This closes the channel on chain without the peer. Your side is ${formatMsat(localCommit.ourMsat)}.`,
    `It costs you about ${formatSat(forcedCostSat(state, channel))} in fees.`,
    `Your money waits ${plural(theirs.delayBlocks, "block")} after the close, which is about ${plural(hours, "hour")} on mainnet.`,
  ];
  if (localCommit.htlcs.length > 0) {
    const expiry = Math.max(...localCommit.htlcs.map((htlc) => htlc.expiryHeight));
    lines.push(
      `The chain decides ${plural(localCommit.htlcs.length, "payment")} under way, by block ${expiry} or soon after.`,
    );
  }
  if (channel.isFromBackup)
    return [
      ...lines,
      "THIS STATE MAY BE OLD. If the channel has been used since, the peer takes all of it as a penalty.",
    ];
  if (!isLive(state, channel.id)) return lines;
  const hint = `withdraw ${asTyped(link)} ${index}`;
  return [...lines, `The peer is connected, so this is cheaper and has no wait: ${hint}`];
}

/** Absent if there is nothing left to decide. */
export function lightningConsequences(
  state: StateView,
  channel: LightningChannel,
  isForced: boolean,
): string[] | undefined {
  if (isOnChain(channel)) return undefined;
  return isForced ? forcedConsequences(state, channel) : mutualConsequences(state, channel);
}

export function closedWithdrawal(link: string, summary: LightningSummary): Withdrawal {
  return {
    link,
    channel: summary.index,
    ...amountFields("paid", toMsat(summary.receivedSat)),
    state: "closed",
    withdrawTxID: summary.close.txid,
    summary: describeLightningClose(summary),
  };
}

export function lightningWithdrawal(view: ApiView, channel: LightningChannel): Withdrawal {
  const { state } = view;
  const { link, index } = channel;
  if (isSpent(channel) && isSettled(channel))
    return closedWithdrawal(link, view.closeSummary(channel.id));
  const summary = summaryNow(view, channel);
  const facts = { link, channel: index, ...amountFields("paid", toMsat(summary.receivedSat)) };
  const waiting = waitingFunds(view, channel);
  return {
    ...facts,
    state: "closing",
    withdrawTxID: closingTxid(channel),
    summary:
      summary.close?.kind === "penalty"
        ? `${PENALISED} That was ${formatMsat(summary.balanceMsat)}.`
        : waiting.map((each) => describeWaiting(each, "")).join(" ") ||
          "It waits for the chain to decide the rest.",
    next: miningHint(state, waiting),
    problem: problemOn(state, channel.id),
  };
}
