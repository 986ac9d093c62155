// Why a channel does not get further, and what its user can do about that.
import { quotedInBrief } from "../base/text.js";
import { formatSat } from "../bitcoin/amount.js";
import type { ChannelId } from "../bitcoin/ids.js";
import { describeChannel } from "../core/channels/channel.js";
import type { StateView } from "../core/kernel/state.js";
import type { Channel } from "../core/records/channel-records.js";
import type { ChannelProblem, NamedChannel } from "../core/records/memory/notice.js";
import { PAYOUTS_MAX } from "../wire/messages/iou-messages.js";
import { describeRisk } from "./old-state.js";
import { feeRateHint, forceHint } from "./phrases.js";

export function explainProblem(channel: NamedChannel, problem: ChannelProblem): string {
  const alone = `close alone: ${forceHint(channel)}`;
  switch (problem.code) {
    case "forced-close-held":
      return `It is due to be closed, but is not. ${describeRisk(channel)}`;
    case "payouts-exhausted":
      return `Its address has been paid ${PAYOUTS_MAX} times. Settle the rest by hand.`;
    case "payout-failed":
      return problem.detail;
    case "broadcast-refused":
      return `${problem.detail} It is kept, and sent again.`;
    case "close-unconfirmed":
      return (
        `Its close has not confirmed in ${problem.blocks} blocks. Waiting risks nothing. ` +
        (problem.canRaise
          ? `You can raise its fee, with ${feeRateHint(channel, "SAT_PER_VB")}. `
          : "") +
        `A forced close can pay a higher fee: ${forceHint(channel)}`
      );
    case "claim-fee-refused":
      return (
        `The wallet cannot pay the fee of a claim. ${problem.detail}` +
        (problem.deadlineHeight ? ` Money is at risk from block ${problem.deadlineHeight}.` : "")
      );
    case "peer-price":
      return (
        `The peer wants a fee of ${formatSat(problem.feeSat)} for the close, and this node offers ` +
        `at most ${formatSat(problem.offeredSat)}. ` +
        (problem.rate === undefined
          ? `That is more than you can pay. Wait for fees to change, or ${alone}`
          : `Wait for fees to change, or pay its price: ${feeRateHint(channel, problem.rate)}`)
      );
    case "peer-fee-too-low":
      return (
        `The peer offers a fee of ${formatSat(problem.feeSat)} for the close, and ` +
        `${formatSat(problem.relaySat)} is the least that relays. Wait for a better offer, or ${alone}`
      );
    case "peer-objects":
      return `The peer objects to our offer for the close, saying ${quotedInBrief(problem.peersText)}. Wait, or ${alone}`;
  }
}

/** Absent if the channel has no problem, or is gone. */
export function problemOn(state: StateView, id: ChannelId): string | undefined {
  const [channel, problem] = [state.channels.get(id), state.channelProblems.get(id)];
  return channel && problem && explainProblem(channel, problem);
}

/** As news, which must also say which channel it is. */
export function announceProblem(channel: Channel, problem: ChannelProblem): string {
  const name = describeChannel(channel);
  const headline =
    channel.kind === "iou"
      ? `The withdrawal from ${name} has to wait.`
      : `Lightning ${name} ${problem.code.startsWith("peer-") ? "is not closed yet" : "needs you"}.`;
  return `${headline} ${explainProblem(channel, problem)}`;
}
