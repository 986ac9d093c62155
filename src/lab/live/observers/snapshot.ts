// The whole network at one moment.
import type { Hex } from "../../../base/bytes.js";
import { sumMsat, wholeSat, type Msat } from "../../../bitcoin/amount.js";
import { standing, stateOf } from "../../../commands/views/standing.js";
import { isForced, isOurDeposit } from "../../../core/channels/channel.js";
import { totalMsat } from "../../../core/channels/ledger/ledger.js";
import { isOnChain } from "../../../core/channels/lightning/phase.js";
import { channelsOf } from "../../../core/peers/link.js";
import type { Channel } from "../../../core/records/channel-records.js";
import { formatEndpoint } from "../../../wire/endpoint.js";
import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot, Place, Snapshot } from "../../shapes.js";
import { LabNode } from "../lab-node.js";
import { Lab } from "../lab.js";
import { outsiderName } from "./outsiders.js";

function peerOn(lab: Lab, { state }: LabNode, channel: Channel): LabNode | undefined {
  return lab.nodeWithKey(state.links.get(channel.link)?.peerKey);
}

/**
 * Whether the channel is closed. A stopped node would not know, so then its peer's state counts
 * too.
 */
function isOver(lab: Lab, node: LabNode, channel: Channel): boolean {
  const own = stateOf(node.state, channel);
  const peer = peerOn(lab, node, channel);
  if (own === "closed" || node.status === "running" || !peer) return own === "closed";
  const theirs = peer.state.channels.get(channel.id);
  return theirs ? stateOf(peer.state, theirs) === "closed" : true;
}

/** A Lightning channel that has gone on chain holds nothing any more. */
export function channelBalanceMsat(lab: Lab, node: LabNode): Msat {
  const isHeld = (channel: Channel): boolean => {
    const theirs =
      node.status === "running"
        ? undefined
        : peerOn(lab, node, channel)?.state.channels.get(channel.id);
    const isSpent = [channel, theirs].some((each) => each?.kind === "lightning" && isOnChain(each));
    return !isSpent && !isOver(lab, node, channel);
  };
  const held = node.state.channels.all().filter(isHeld);
  return sumMsat(held.map((channel) => standing(channel).ours.freeMsat));
}

function channelSnapshot(
  node: LabNode,
  channel: Channel,
  peerName: string,
  peer?: LabNode,
): ChannelSnapshot {
  const { ours, theirs } = standing(channel);
  const placeOf = (each: Channel | undefined): Place | null =>
    each ? { link: each.link, channel: each.index } : null;
  const inOrder = <T>(own: T, other: T): [T, T] =>
    isOurDeposit(channel) ? [own, other] : [other, own];
  const atPeer = peer?.state.channels.get(channel.id);
  return {
    id: channel.id,
    type: channel.kind,
    // A withdrawal that one end has forced is under way, whether or not the other has heard.
    state: atPeer && isForced(atPeer) ? "closing" : stateOf(node.state, channel),
    ends: inOrder(node.name, peerName),
    places: inOrder(placeOf(channel), placeOf(atPeer)),
    capacity: wholeSat(channel.capacityMsat),
    sides: inOrder(wholeSat(ours.freeMsat), wholeSat(theirs.freeMsat)),
    locked: wholeSat(totalMsat([...ours.htlcs, ...theirs.htlcs])),
  };
}

function nodeSnapshot(lab: Lab, node: LabNode): NodeSnapshot {
  const { name, status, folder, config, state } = node;
  return {
    name,
    status,
    key: config.publicKey,
    address: formatEndpoint(config.endpoint),
    folder,
    meetingPoints: state.meetingPoints.all().map((each) => each.name),
    balance: wholeSat(channelBalanceMsat(lab, node)),
  };
}

/** Sorts links by their nodes, so that a drawing stays as it is when a node stops. */
function inNodeOrder(names: readonly string[], links: readonly LinkSnapshot[]): LinkSnapshot[] {
  const positions = new Map(names.map((name, position) => [name, position]));
  const byPosition = (a: string, b: string): number =>
    (positions.get(a) ?? names.length) - (positions.get(b) ?? names.length);
  return links
    .map((link) => ({ ...link, ends: link.ends.toSorted(byPosition) as [string, string] }))
    .sort((a, b) => byPosition(a.ends[0], b.ends[0]) || byPosition(a.ends[1], b.ends[1]));
}

export function snapshotOf(lab: Lab): Snapshot {
  const outsiders = new Map<Hex, NodeSnapshot>();
  const links = new Map<string, LinkSnapshot>();
  function noteOutsider(key: Hex, link: string): string {
    const name = outsiderName(key, link);
    if (!outsiders.has(key))
      outsiders.set(key, { name, status: "outside", key, meetingPoints: [], balance: 0 });
    return outsiders.get(key)!.name;
  }

  // Running nodes come first, since their view of a link is the more recent.
  for (const node of new Set([...lab.running, ...lab.nodes.values()])) {
    const { state } = node;
    for (const link of state.links.all()) {
      if (!link.peerKey || lab.removed.has(link.peerKey)) continue;
      const peer = lab.nodeWithKey(link.peerKey);
      const peerName = peer?.name ?? noteOutsider(link.peerKey, link.name);
      const pair = [node.config.publicKey, link.peerKey].sort().join();
      const isUp = node.status === "running" && state.linkStatuses.require(link.name).connectionId;
      const status = peer && lab.isCut(node, peer) ? "cut" : isUp ? "up" : "down";
      const known = links.get(pair) ?? { ends: [node.name, peerName], status, channels: [] };
      const more = channelsOf(state, link)
        .filter(
          (each) => !known.channels.some(({ id }) => id === each.id) && !isOver(lab, node, each),
        )
        .map((each) => channelSnapshot(node, each, peerName, peer));
      links.set(pair, { ...known, channels: [...known.channels, ...more] });
    }
  }
  return {
    nodes: [
      ...[...lab.nodes.values()].map((node) => nodeSnapshot(lab, node)),
      ...outsiders.values(),
    ],
    links: inNodeOrder([...lab.nodes.keys()], [...links.values()]),
  };
}
