// In a network at rest, each node knows the ways that its neighbours know.
import { watchedChannels } from "../../core/channels/chain-tip.js";
import { isClosing } from "../../core/channels/channel.js";
import { isPeerMasked } from "../../core/peers/masks.js";
import { gossipOf, isAnnounced } from "../../core/routing/gossip/own-gossip.js";
import { endOf } from "../../core/routing/gossip/rules.js";
import { HOPS_PER_HALF_MAX } from "../../core/routing/meeting-point/reservation.js";
import { demand } from "./audits/demand.js";
import type { SimNode } from "./world/sim-node.js";
import type { World } from "./world/world.js";

function checkMeetingPoints(node: SimNode, neighbour: SimNode): void {
  for (const { id, name, reach } of neighbour.state.announcements.values()) {
    if ((reach.nearest ?? Infinity) >= HOPS_PER_HALF_MAX) continue;
    demand(
      node.state.announcements.get(id)?.reach.nearest !== undefined,
      `${node.name} knows no way to ${name}, though ${neighbour.name} does.`,
    );
  }
}

/** The owner's open channels are in use in its own graph, and so in each that it reaches by gossip. */
function checkChannelsOf(owner: SimNode, neighboursOf: (node: SimNode) => SimNode[]): void {
  const { state } = owner;
  const open = watchedChannels(state).filter(
    (each) => isAnnounced(state, each) && !isClosing(each),
  );
  const reached = new Set(open.length > 0 ? [owner] : []);
  for (const node of reached) {
    for (const { id, shortId } of open) {
      const end = endOf(gossipOf(state, id).ours!);
      demand(
        node.state.graph.channel(shortId!)?.policies[end]?.isDisabled === false,
        `${node.name} cannot route through ${owner.name}'s channel ${shortId}.`,
      );
    }
    for (const next of neighboursOf(node)) if (next.state.watches.size > 0) reached.add(next);
  }
}

export function checkRoutesKnown({ nodes }: World): void {
  const byKey = new Map(nodes.map((node) => [node.config.publicKey, node]));
  const neighboursOf = ({ state }: SimNode): SimNode[] =>
    state.links
      .all()
      // A masked node tells its peers nothing, and is in nobody's list by its own key.
      .filter((link) => link.channelIds.length > 0 && !isPeerMasked(link))
      .map(({ peerKey }) => byKey.get(peerKey!)!);
  for (const node of nodes) {
    for (const neighbour of neighboursOf(node)) checkMeetingPoints(node, neighbour);
    checkChannelsOf(node, neighboursOf);
  }
}
