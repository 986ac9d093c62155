import { UserError } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { asTyped, plural, quoted } from "../base/text.js";
import { formatMsat, formatSat, toMsat } from "../bitcoin/amount.js";
import { channelsOf, isLive, type Channel } from "../core/channels/channel.js";
import {
  describePayout,
  summaryOf,
  withdraw as beginWithdrawal,
} from "../core/channels/iou/closing.js";
import { debtMsat, payoutDueSat } from "../core/channels/iou/debt.js";
import { dialLink } from "../core/links/dialing.js";
import type { State } from "../core/state.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { ARE_YOU_SURE, type Command, type Input } from "./command.js";
import { linkArgument } from "./parameters.js";
import { amountFields, type AmountFields } from "./views/amounts.js";
import { standing, stateOf } from "./views/channel-view.js";

const CONNECT_WAIT_MS = 3_000;
const CLOSE_WAIT_MS = 10_000;

interface Order {
  readonly link: string;
  readonly channel: Pick<Channel, "id" | "index">;
  readonly force?: boolean;
}

type Withdrawal = { readonly link: string; readonly channel: number } & (
  | { readonly state: "declined" }
  | (AmountFields<"debt" | "paid"> & {
      readonly state: "closing" | "closed";
      readonly withdrawTxID: string | null;
      readonly summary: string;
      /** What keeps this node from paying. */
      readonly problem?: string;
    })
);

async function unsettledChannels(node: AmikoNode, input: Input): Promise<Channel[]> {
  const link = input.link as string;
  const channels = await node.perform(({ state }) =>
    channelsOf(state, state.links.require(link)).filter(
      (each) => stateOf(state, each) !== "closed",
    ),
  );
  if (channels.length > 0) return channels;
  throw new UserError(`Link ${quoted(link)} has no channel to withdraw from. deposit opens one.`);
}

async function parseChannel(
  text: string,
  node: AmikoNode,
  input: Input,
): Promise<Result<Order["channel"]>> {
  const channels = await unsettledChannels(node, input);
  const found = channels.find(({ index }) => String(index) === text.trim());
  if (found) return ok({ id: found.id, index: found.index });
  const indexes = channels.map(({ index }) => index).join(" or ");
  return refuse(`This link has no channel ${quoted(text)} to withdraw from. Type ${indexes}.`);
}

function consequences(state: State, channel: Channel, isForced: boolean): string[] {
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
  }
  const { ours, theirs } = standing(channel);
  const locked = ours.locks.length + theirs.locks.length;
  if (locked > 0 && !isForced)
    lines.push(`It first waits for ${plural(locked, "payment")} to end.`);
  if (ours.locks.length > 0 && isForced) {
    lines.push(
      `You take back ${plural(ours.locks.length, "lock")}, which the peer may have earned.`,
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

/** Whether the withdrawal has got as far as it can without a block or an absent peer. */
function isAtRest(state: State, id: string): true | undefined {
  const channel = state.channels.get(id);
  if (!channel || state.channelProblems.get(id)) return true;
  const isWorking =
    state.payoutQueue.get(id) ?? state.settlingChannels.get(id)?.publishing === "under-way";
  const isAlone = channel.withdrawal === "forced" && !isLive(state, id);
  return (!isWorking && (isAlone || channel.settlement?.theirSignature !== undefined)) || undefined;
}

function report(state: State, { link, channel: { id, index } }: Order): Withdrawal {
  const live = state.channels.get(id);
  const closed = state.links.require(link).closedChannels.find((each) => each.id === id);
  const summary = live ? summaryOf(state, live) : closed;
  if (!summary) throw new UserError("That channel is gone. See list for those that are left.");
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
    problem: state.channelProblems.get(id)?.text,
  };
}

async function reachPeer(node: AmikoNode, { link, channel, force }: Order): Promise<void> {
  await node.perform((step) => dialLink(step, link));
  await node.until((state) => {
    const { dialId, connectionId } = state.linkStatuses.require(link);
    const progress = state.sessions.get(channel.id)?.progress;
    const isBusy = connectionId ? progress === "resuming" || progress === "restating" : dialId;
    return !isBusy || state.channels.get(channel.id)?.withdrawal ? true : undefined;
  }, CONNECT_WAIT_MS);
  const obstacle = await node.perform(({ state }) => {
    const current = state.channels.get(channel.id);
    if (force || !current || current.withdrawal || current.held.number === 0) return undefined;
    if (current.suspension) return "This channel is suspended: the two sides disagree on the debt.";
    return isLive(state, channel.id) ? undefined : `The peer on link ${quoted(link)} is away.`;
  });
  if (!obstacle) return;
  throw new UserError(
    `${obstacle} Nothing was withdrawn. Try again later, or go on without it: ` +
      `withdraw ${asTyped(link)} ${channel.index} --force`,
  );
}

export const withdraw: Command<Order, Withdrawal> = {
  name: "withdraw",
  summary: "Close a channel, and settle its debt on chain",
  help: [
    "Either side can withdraw. New payments stop, those under way finish, and the side that " +
      "deposited pays what it owes with one Bitcoin transaction. The debt is rounded up to the " +
      "smallest output that Bitcoin relays, which is 294 satoshi. A debt of zero needs no " +
      "transaction.",
  ],
  examples: ["withdraw bob", "withdraw bob 0 --force --yes"],
  parameters: [
    linkArgument("Choose a link to withdraw from (leave empty to abort)", "The channel's link."),
    {
      name: "channel",
      placeholder: "CHANNEL",
      isRequired: true,
      help: "The channel's index, from 0. With --yes it may be left out if there is only one.",
      question: "Channel index (leave empty to abort)",
      choices: async (node, input) =>
        (await unsettledChannels(node, input)).map(({ index }) => ({
          label: `${index}`,
          text: `${index}`,
        })),
      async implied(node, input) {
        const channels = await unsettledChannels(node, input);
        return input.yes && channels.length === 1 ? `${channels[0]!.index}` : undefined;
      },
      parse: parseChannel,
    },
    {
      name: "force",
      isOption: true,
      help: "Go on without the peer, and take back your locks that are still pending.",
    },
  ],
  confirms: true,
  async run(node, order, dialogue) {
    const { link, channel, force = false } = order;
    const { id } = channel;
    dialogue.waitingFor("the peer");
    await reachPeer(node, order);
    const details = await node.perform(({ state }) => {
      const current = state.channels.get(id);
      return current && consequences(state, current, force);
    });
    if (details && !(await dialogue.confirm(ARE_YOU_SURE, details))) {
      return { link, channel: channel.index, state: "declined" };
    }
    return node.reporting(id, async () => {
      await node.perform((step) => step.state.channels.get(id) && beginWithdrawal(step, id, force));
      dialogue.waitingFor("the withdrawal");
      await node.until((state) => isAtRest(state, id), CLOSE_WAIT_MS);
      return node.perform(({ state }) => report(state, order));
    });
  },
  present(result) {
    if (result.state === "declined") return { lines: [], hints: ["Nothing was withdrawn."] };
    const { channel, link, state, summary, withdrawTxID, problem } = result;
    return {
      lines: [
        `Channel ${channel} of link ${quoted(link)} is ${state}. ${summary}`,
        ...(withdrawTxID ? [`Transaction:  ${withdrawTxID}`] : []),
      ],
      hints: state === "closed" ? ["The link stays: deposit opens a new channel on it."] : [],
      error: problem && `${problem} This node tries again by itself.`,
    };
  },
};
