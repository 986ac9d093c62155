import { UserError } from "../../base/errors.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt, quoted } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import { channelsOf } from "../../core/api/queries/node.js";
import type { Channel, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Input, Parameter } from "../command.js";
import { chosenLink } from "../parameters.js";
import { standing, stateOf } from "../views/standing.js";

export type ChosenChannel = Pick<Channel, "id" | "index">;

async function unsettledChannels(node: AmikoNode, input: Input): Promise<Channel[]> {
  const link = input.link as string;
  const channels = await node.read(({ state }) =>
    channelsOf(state, chosenLink(state, link)).filter((each) => stateOf(state, each) !== "closed"),
  );
  if (channels.length > 0) return channels;
  throw new UserError(`Link ${quoted(link)} has no channel to withdraw from. deposit opens one.`);
}

async function parseChannel(
  text: string,
  node: AmikoNode,
  input: Input,
): Promise<Result<ChosenChannel>> {
  const channels = await unsettledChannels(node, input);
  const found = channels.find(({ index }) => String(index) === text.trim());
  if (found) return ok({ id: found.id, index: found.index });

  const made = await node.read(
    ({ state }) => chosenLink(state, input.link as string).nextChannelIndex,
  );
  const cause =
    /^\d+$/.test(text.trim()) && Number(text) < made
      ? `Channel ${Number(text)} is closed already.`
      : `This link has no channel ${excerpt(text)}. A withdrawal takes no amount: it settles a whole channel.`;
  const indexes = channels.map(({ index }) => index).join(" or ");
  return refuse(`${cause} For the channel, type ${indexes}.`);
}

/** What tells a channel from the others on its link. */
export function summarise(state: StateView, channel: Channel): string {
  const kind = channel.kind === "iou" ? `${channel.isIssuer ? "your" : "their"} IOU` : "Lightning";
  const phase = stateOf(state, channel);
  return [
    kind,
    formatMsat(channel.capacityMsat),
    `your side ${formatMsat(standing(channel).ours.freeMsat)}`,
    ...(phase === "open" ? [] : [phase]),
  ].join(", ");
}

/** One of the channels of the `link` argument, which comes before it. */
export const channelArgument: Parameter = {
  name: "channel",
  type: "count",
  placeholder: "CHANNEL",
  isRequired: true,
  help: "The channel's index, from 0. A script may leave it out if there is only one.",
  question: "Channel index (leave empty to abort)",
  async choices(node, input) {
    const channels = await unsettledChannels(node, input);
    return node.read(({ state }) =>
      channels.map((channel) => {
        const text = `${channel.index}`;
        const label = channels.length > 1 ? `${text} (${summarise(state, channel)})` : text;
        return { label, text };
      }),
    );
  },
  async implied(node, input) {
    const channels = await unsettledChannels(node, input);
    return input.yes && channels.length === 1 ? `${channels[0]!.index}` : undefined;
  },
  parse: parseChannel,
};
