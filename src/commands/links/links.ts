import { sumMsat } from "../../bitcoin/amount.js";
import { totalMsat } from "../../core/api/queries/channels.js";
import { channelsOf, isSilent } from "../../core/api/queries/node.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Link, Side, StateView } from "../../core/api/types.js";
import type { Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { amountFields } from "../views/amounts.js";
import { linkBalance } from "../views/balances.js";
import { standing, stateOf } from "../views/standing.js";
import { presentLinks, type LinkRow } from "./links-table.js";

function connectionOf(state: StateView, { name, hasConnected }: Link): LinkRow["state"] {
  if (!state.linkStatuses.require(name).connectionId) return hasConnected ? "down" : "unused";
  return isSilent(state, name) ? "silent" : "up";
}

function rowOf(view: ApiView, link: Link): LinkRow {
  const { state } = view;
  const channels = channelsOf(state, link).filter((each) => stateOf(state, each) !== "closed");
  const sides = channels.map(standing);
  const sideMsat = (side: Side): ReturnType<typeof sumMsat> =>
    sumMsat(sides.map((each) => each[side].freeMsat));
  const balance = linkBalance(view, link);
  const { problem } = state.linkStatuses.require(link.name);
  return {
    name: link.name,
    state: connectionOf(state, link),
    ...(problem && { problem }),
    channels: channels.map((channel) => ({
      index: channel.index,
      kind: channel.kind,
      state: stateOf(state, channel),
    })),
    ...amountFields("amountLocal", sideMsat("ours")),
    ...amountFields("amountRemote", sideMsat("theirs")),
    ...amountFields(
      "locked",
      totalMsat(sides.flatMap(({ ours, theirs }) => [...ours.htlcs, ...theirs.htlcs])),
    ),
    ...amountFields("spendable", balance.spendableMsat),
    ...amountFields("receivable", balance.receivableMsat),
    ...amountFields("youOwe", balance.youOweMsat),
    ...amountFields("owedToYou", balance.owedToYouMsat),
  };
}

export const links: Command<object, LinkRow[]> = {
  name: "links",
  summary: "Show each link: what it can carry, and who owes whom",
  help: [
    "One row for each link, in whole satoshi. In the bar, # is your side of its channels, and the " +
      "dots are the peer's. Send and Receive are what it can carry while it is up.",
    "A payment over an IOU channel is a debt until the channel is withdrawn. A Lightning channel " +
      "(LN) holds coins, so nobody owes on it.",
    "A link is up or down; unused until a peer has connected; and silent while its peer is " +
      'connected, but does not answer. "list LINK" has all its details.',
  ],
  examples: ["links"],
  parameters: [],
  async run(node) {
    await readNewBlocks(node);
    const rows = await node.read((view) => view.state.links.all().map((link) => rowOf(view, link)));
    const { compare } = new Intl.Collator("en", { numeric: true });
    return rows.sort((a, b) => compare(a.name, b.name));
  },
  present: presentLinks,
};
