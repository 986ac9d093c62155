import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { failureOf, isLive, isOnChain, shutdownOf } from "../../core/api/queries/channels.js";
import type { ApiView } from "../../core/api/queries/view.js";
import {
  atFeeRate,
  iouSummary,
  isReachingPeer,
  isWithdrawalAtRest,
  whyNotWithdraw,
} from "../../core/api/queries/withdrawals.js";
import type { Channel, Force, StateView } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import { describeRisk } from "../../explanations/old-state.js";
import { forceHint } from "../../explanations/phrases.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { ARE_YOU_SURE, type Command } from "../command.js";
import { feeRateOption } from "../fee-rate-option.js";
import { readNewBlocks } from "../new-blocks.js";
import { linkArgument } from "../parameters.js";
import {
  closedWithdrawal,
  lightningConsequences,
  lightningWithdrawal,
} from "../views/lightning-withdrawal.js";
import { iouConsequences, iouWithdrawal, type Withdrawal } from "../views/withdrawal.js";
import { channelArgument, summarise, type ChosenChannel } from "./channel-argument.js";
import { checkWithdrawalRate } from "./withdrawal-rate.js";

const CONNECT_WAIT_MS = 3_000;
const CLOSE_WAIT_MS = 10_000;

interface Order {
  readonly link: string;
  readonly channel: ChosenChannel;
  readonly force?: boolean;
  readonly riskOldState?: boolean;
  readonly feeRate?: number;
}

function forceOf({ force, riskOldState }: Order): Force {
  if (force) return riskOldState ? "risk-old-state" : "force";
  if (!riskOldState) return "none";
  throw new UserError("--risk-old-state goes with --force. Nothing was withdrawn.");
}

function whyPeerIsNeeded(state: StateView, channel: Channel): string | undefined {
  const away = isLive(state, channel.id)
    ? undefined
    : `The peer on link ${quoted(channel.link)} is away.`;
  if (channel.kind === "lightning") {
    if (isOnChain(channel) || shutdownOf(channel).transaction) return undefined;
    const fault = failureOf(channel) ?? (away && channel.violation);
    return fault ? `This channel has stopped: ${fault}.` : away;
  }
  if (channel.withdrawal || channel.localStatement.number === 0) return undefined;
  return channel.suspension
    ? "This channel is suspended: the two sides disagree on the debt."
    : away;
}

async function reachPeer(node: AmikoNode, { link, channel }: Order, force: Force): Promise<void> {
  await node.act((actions) => actions.dialLink(link));
  await node.until((state) => !isReachingPeer(state, channel.id) || undefined, CONNECT_WAIT_MS);
  const obstacle = await node.read(({ state }) => {
    const current = state.channels.get(channel.id);
    const refusal = current?.kind === "lightning" && whyNotWithdraw(current, force);
    if (refusal) throw errorOfFailure(refusal);
    const why = force === "none" && current && whyPeerIsNeeded(state, current);
    if (!why) return undefined;
    return current.kind === "lightning" && current.isFromBackup
      ? `${why} Nothing was withdrawn. ${describeRisk(current)}`
      : `${why} Nothing was withdrawn. Try again later, or go on without it: ${forceHint(current)}`;
  });
  if (obstacle) throw new UserError(obstacle);
}

function consequences(
  state: StateView,
  id: Hex,
  force: Force,
  feeRate?: number,
): string[] | undefined {
  const current = state.channels.get(id);
  if (!current) return undefined;
  checkWithdrawalRate(state, current, force, feeRate);
  const isForced = force !== "none";
  const lines =
    current.kind === "lightning"
      ? lightningConsequences(state, isForced ? current : atFeeRate(current, feeRate), isForced)
      : iouConsequences(
          state,
          { ...current, withdrawalRate: feeRate ?? current.withdrawalRate },
          isForced,
        );
  const name = `Channel ${current.index} of link ${quoted(current.link)}`;
  return lines && [`${name}: ${summarise(state, current)}.`, ...lines];
}

function withdrawalView(view: ApiView, id: Hex): Withdrawal {
  const { state } = view;
  const live = state.channels.get(id);
  if (live?.kind === "lightning") return lightningWithdrawal(view, live);
  if (live) return iouWithdrawal(state, live.link, iouSummary(state, live));
  // By the channel's id, since another prompt may have renamed its link meanwhile.
  for (const { name, closedChannels } of state.links.values()) {
    const summary = closedChannels.find((each) => each.id === id);
    if (summary?.kind === "iou") return iouWithdrawal(state, name, summary);
    if (summary) return closedWithdrawal(name, summary);
  }
  throw new UserError("That channel is gone. See list for those that are left.");
}

export const withdraw: Command<Order, Withdrawal> = {
  name: "withdraw",
  summary: "Close a channel, and settle it on chain",
  help: [
    "Either side can withdraw. New payments stop, and those under way finish. On an IOU channel, the side that " +
      "deposited pays what it owes with one Bitcoin transaction. The debt is rounded up to the " +
      "smallest output that Bitcoin relays, which is 294 satoshi. A debt of zero needs no " +
      "transaction.",
    "On a Lightning channel, both sides sign one transaction that pays each its side. With " +
      "--force your node closes alone, which costs more, and your money waits for the channel's delay.",
    "The side that deposited pays the fee, unless the other names a --fee-rate of its own. Repeat " +
      "the command with a higher rate to meet the peer's price, or to hurry a Lightning close.",
  ],
  examples: ["withdraw bob", "withdraw bob --fee-rate 5", "withdraw bob 0 --force --yes"],
  parameters: [
    linkArgument("Choose a link to withdraw from (leave empty to abort)", "The channel's link."),
    channelArgument,
    feeRateOption("The fee rate of the close or payout, in place of the chain's estimate."),
    {
      name: "force",
      isOption: true,
      help: "Go on without the peer. On an IOU channel, it takes back your pending locks.",
    },
    {
      name: "riskOldState",
      isOption: true,
      help: "With --force: close a Lightning channel though this node's state may be old. If it is, the peer takes the whole channel as a penalty.",
    },
  ],
  confirms: true,
  async run(node, order, dialogue) {
    const { link, channel, feeRate } = order;
    const force = forceOf(order);
    const { id } = channel;
    dialogue.waitingFor("the peer");
    await readNewBlocks(node);
    await reachPeer(node, order, force);
    const details = await node.read(({ state }) => consequences(state, id, force, feeRate));
    if (details && !(await dialogue.confirm(ARE_YOU_SURE, details))) {
      return { link, channel: channel.index, state: "declined" };
    }
    return node.reporting(id, async () => {
      await node.act((actions, { state }) => {
        const current = state.channels.get(id);
        // The close may have been signed while the user was being asked.
        if (current) checkWithdrawalRate(state, current, force, feeRate);
        const refusal = actions.withdraw(id, force, feeRate);
        if (refusal) throw errorOfFailure(refusal);
      });
      dialogue.waitingFor("the withdrawal");
      await node.until((state) => isWithdrawalAtRest(state, id), CLOSE_WAIT_MS);
      await readNewBlocks(node);
      return node.read((view) => withdrawalView(view, id));
    });
  },
  present(result) {
    if (result.state === "declined") return { lines: [], hints: ["Nothing was withdrawn."] };
    const { channel, link, state, summary, withdrawTxID, next, problem } = result;
    const hint = state === "closed" ? "The link stays: deposit opens a new channel on it." : next;
    return {
      lines: [
        `Channel ${channel} of link ${quoted(link)} is ${state}. ${summary}`,
        ...(withdrawTxID ? [`Transaction:  ${withdrawTxID}`] : []),
      ],
      hints: problem ? [] : [hint ?? "list shows how far it has got."],
      // Nothing may follow a line that is there to be typed.
      error: problem?.endsWith(".") ? `${problem} This node tries again by itself.` : problem,
    };
  },
};
