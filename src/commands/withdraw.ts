import { UserError } from "../base/errors.js";
import { asTyped, quoted } from "../base/text.js";
import { isLive } from "../core/channels/channel.js";
import { withdraw as beginWithdrawal } from "../core/channels/iou/closing.js";
import { dialLink } from "../core/links/dialing.js";
import type { State } from "../core/state.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { channelArgument, type ChosenChannel } from "./channel-argument.js";
import { ARE_YOU_SURE, type Command } from "./command.js";
import { linkArgument } from "./parameters.js";
import { consequences, withdrawalView, type Withdrawal } from "./views/withdrawal.js";

const CONNECT_WAIT_MS = 3_000;
const CLOSE_WAIT_MS = 10_000;

interface Order {
  readonly link: string;
  readonly channel: ChosenChannel;
  readonly force?: boolean;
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

function nextStep({ state, withdrawTxID }: Exclude<Withdrawal, { state: "declined" }>): string {
  if (state === "closed") return "The link stays: deposit opens a new channel on it.";
  if (withdrawTxID) return "You will be told when it is. On regtest, mine makes the block.";
  return "list shows how far it has got.";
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
    channelArgument,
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
      return node.perform(({ state }) => withdrawalView(state, link, channel));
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
      hints: problem ? [] : [nextStep(result)],
      error: problem && `${problem} This node tries again by itself.`,
    };
  },
};
