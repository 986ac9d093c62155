// The network as a frame of a replay has it, where that differs from the present.
import type { ChannelSnapshot, LinkSnapshot } from "../../../shapes.js";
import type { NetworkView } from "../../messages.js";
import { linkKey } from "../words.js";
import type { Frame } from "./frame.js";

function linkAt(link: LinkSnapshot, { payment, balances, statuses }: Frame): LinkSnapshot {
  const key = linkKey(link.ends);
  const steps = payment.steps.filter(({ from, to }) => linkKey([from, to]) === key);
  if (steps.length === 0) return link;
  const used = new Map<string, ChannelSnapshot>();
  for (const { channelId: id, channel } of steps) {
    const then = balances.get(id ?? "");
    if (id && channel && then)
      used.set(id, { id, state: "open", places: [null, null], ...channel, ...then });
  }
  // If one has closed since, those that the link has now may not have been there.
  const areAllThere = [...used.keys()].every((id) => link.channels.some((each) => each.id === id));
  const channels = areAllThere
    ? link.channels.map((each) => used.get(each.id) ?? each)
    : [...used.values()];
  const isUp = link.ends.every((name) => statuses.get(name) === "running");
  return { ...link, channels, status: isUp ? "up" : "down" };
}

/** Whether the frame has money in a channel that is on the chain by now. */
export function isBeforeClose({ links }: NetworkView, frame: Frame | undefined): boolean {
  const channels = links.flatMap((link) => link.channels).filter(({ isEmpty }) => !isEmpty);
  return [...(frame?.balances.keys() ?? [])].some((id) => !channels.some((each) => each.id === id));
}

export function networkAt(network: NetworkView, frame: Frame | undefined): NetworkView {
  if (!frame || frame.isOver) return network;
  const nodes = network.nodes.map((node) =>
    node.status === "outside"
      ? node
      : { ...node, status: frame.statuses.get(node.name) ?? node.status },
  );
  return { ...network, nodes, links: network.links.map((link) => linkAt(link, frame)) };
}
