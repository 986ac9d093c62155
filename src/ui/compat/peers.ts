// Peers and channels as other nodes' APIs count them: by a node's key, and not by link.
import type { Hex } from "../../base/bytes.js";
import { stateOf } from "../../commands/views/standing.js";
import type { Channel, StateView } from "../../core/api/types.js";
import { formatEndpoint } from "../../wire/endpoint.js";

interface Peer {
  readonly nodeId: Hex;
  state: "CONNECTED" | "DISCONNECTED";
  address?: string;
  channels: number;
}

export const isPublic = (channel: Channel): boolean =>
  channel.kind === "lightning" && channel.isPublic === true;

export const peerOf = (state: StateView, channel: Channel): Hex | undefined =>
  state.links.require(channel.link).peerKey;

/** Without those that are settled, and those on a link that no peer has used yet. */
export const listedChannels = (state: StateView): Channel[] =>
  state.channels.all().filter((each) => peerOf(state, each) && stateOf(state, each) !== "closed");

/** Several links may lead to one peer. */
export function peersOf(state: StateView): Peer[] {
  const found = new Map<Hex, Peer>();
  for (const { peerKey: nodeId, name, remote } of state.links.all()) {
    if (!nodeId) continue;
    const peer: Peer = found.get(nodeId) ?? { nodeId, state: "DISCONNECTED", channels: 0 };
    found.set(nodeId, peer);
    if (state.linkStatuses.require(name).connectionId) peer.state = "CONNECTED";
    if (remote) peer.address = formatEndpoint(remote.endpoint);
  }
  for (const channel of listedChannels(state)) found.get(peerOf(state, channel)!)!.channels++;
  return [...found.values()];
}
