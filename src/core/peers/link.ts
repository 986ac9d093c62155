import type { Hex } from "../../base/bytes.js";
import type { PeerTraits } from "../../wire/messages/init.js";
import type { StateView } from "../kernel/state.js";
import type { Channel } from "../records/channel-records.js";
import type { Link } from "../records/schemas/link.js";

/** For a link that has had a peer. */
export function peerKeyOf(state: StateView, link: string): Hex {
  return state.links.require(link).peerKey!;
}

/** Absent while the link is down. */
export function peerOn(state: StateView, link: string): PeerTraits | undefined {
  const connectionId = state.linkStatuses.get(link)?.connectionId;
  return connectionId === undefined ? undefined : state.connections.get(connectionId)?.peer;
}

export function linksOf(state: StateView, onlyLink?: string): Link[] {
  return state.links.all().filter(({ name }) => name === (onlyLink ?? name));
}

/** The links that a search for a meeting point can take. */
export function amikoLinksOf(state: StateView, onlyLink?: string): Link[] {
  return linksOf(state, onlyLink).filter(({ isStandard }) => !isStandard);
}

export function channelsOf(state: StateView, link: Link): Channel[] {
  return link.channelIds.map((id) => state.channels.require(id));
}

/** A URL without its secret is good enough only where coins are worth nothing. */
export function allowsBareUrls(state: StateView): boolean {
  return state.chain?.network === "regtest";
}
