// What a withdrawal will do, and what it has done.
import { plural } from "../../base/text.js";
import { formatMsat, formatSat, toMsat } from "../../bitcoin/amount.js";
import { feeAtRate, formatFeeRate } from "../../bitcoin/fee-rate.js";
import { isLive } from "../../core/api/queries/channels.js";
import { chainViewOf } from "../../core/api/queries/node.js";
import { debtMsat, payoutDueSat } from "../../core/api/queries/withdrawals.js";
import type { IouChannel, IouSummary, StateView } from "../../core/api/types.js";
import { problemOn } from "../../explanations/channel-problems.js";
import { describePayout } from "../../explanations/closes.js";
import { describeFallbackRate } from "../fee-rate-option.js";
import { amountFields, type AmountFields } from "./amounts.js";
import { describeHolds } from "./holds.js";
import { standing, stateOf } from "./standing.js";

/** One coin of the wallet's, the payout, and change. */
export const PAYOUT_WEIGHT = 562;

export type Withdrawal = { readonly link: string; readonly channel: number } & (
  | { readonly state: "declined" }
  | (AmountFields<"paid"> &
      Partial<AmountFields<"debt">> & {
        readonly state: "closing" | "closed";
        /** What the user can do while it is closing. */
        readonly next?: string;
        readonly withdrawTxID: string | null;
        readonly summary: string;
        /** What keeps this node from paying. */
        readonly problem?: string;
      })
);

/** For a side that pays the fee. */
export function fallbackNote(state: StateView, withdrawalRate: number | undefined): string[] {
  const rates = chainViewOf(state)?.feeRates;
  return rates?.isFallback && !withdrawalRate ? [describeFallbackRate(rates.normal)] : [];
}

export function iouConsequences(
  state: StateView,
  channel: IouChannel,
  isForced: boolean,
): string[] {
  const owedMsat = debtMsat(channel);
  const dueSat = payoutDueSat(state, channel);
  const [who, wallet] = channel.isIssuer
    ? ["You owe", "Your wallet"]
    : ["You are owed", "The peer"];
  const lines = [`${who} ${formatMsat(owedMsat)} on this channel.`];
  if (dueSat > 0n && channel.payouts.length === 0) {
    const why =
      dueSat * 1_000n - owedMsat < 1_000n
        ? "a whole satoshi"
        : "the smallest output that Bitcoin relays";
    const rounding = toMsat(dueSat) === owedMsat ? "" : ` (rounded up to ${why})`;
    lines.push(`${wallet} pays ${formatSat(dueSat)} on chain${rounding}, and the fee on top.`);
    const { isIssuer, withdrawalRate: rate } = channel;
    if (isIssuer && rate)
      lines.push(
        `At ${formatFeeRate(rate)}, the fee is about ${formatSat(feeAtRate(rate, PAYOUT_WEIGHT))}.`,
      );
    if (isIssuer) lines.push(...fallbackNote(state, rate));
  }
  if (dueSat > 0n && !channel.isIssuer && state.links.require(channel.link).isOnOtherChain) {
    lines.push("The peer is on another test chain, so your wallet will not see those coins.");
  }
  const { ours, theirs } = standing(channel);
  const locked = ours.htlcs.length + theirs.htlcs.length;
  if (locked > 0 && !isForced)
    lines.push(
      `It first waits for ${plural(locked, "payment")} to end.`,
      ...describeHolds(state, channel.id),
    );
  if (ours.htlcs.length > 0 && isForced) {
    lines.push(
      `You take back ${plural(ours.htlcs.length, "lock")}, which the peer may have earned.`,
    );
  }
  if (isForced && !isLive(state, channel.id)) {
    lines.push(
      channel.isIssuer
        ? "This goes by your own state alone. If that is an old backup, wait for the peer instead."
        : "An IOU cannot be enforced: the peer pays only once its node is back.",
    );
  }
  return lines;
}

export function iouWithdrawal(state: StateView, link: string, summary: IouSummary): Withdrawal {
  const { id, index } = summary;
  const live = state.channels.get(id);
  const isClosed = !live || stateOf(state, live) === "closed";
  const waiting =
    summary.txids.length > 0
      ? `Its payout of ${formatMsat(summary.paidMsat)} waits to be confirmed.`
      : "It goes on by itself, and you will be told when it is done.";
  return {
    link,
    channel: index,
    state: isClosed ? "closed" : "closing",
    ...amountFields("debt", summary.debtMsat),
    ...amountFields("paid", summary.paidMsat),
    withdrawTxID: summary.txids[0] ?? null,
    summary: isClosed ? describePayout(summary) : waiting,
    next:
      summary.txids.length > 0
        ? "You will be told when it is. On regtest, mine makes the block."
        : undefined,
    problem: problemOn(state, id),
  };
}
