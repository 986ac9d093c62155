// Where a standard peer says that it can be called. Whoever can name an address makes us call it
// from inside our own network, so only the peer itself can, once a channel has cost it something.
import { secondsOf } from "../../base/times.js";
import type { ChainIdentity } from "../../bitcoin/chain-identity.js";
import { formatEndpoint, isLoopback, type Endpoint } from "../../wire/endpoint.js";
import { decodeAddresses } from "../../wire/gossip/node-fields.js";
import type { NodeAnnouncement } from "../../wire/gossip/signatures.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Announced, Link } from "../records/schemas/link.js";
import { isTooFarAhead } from "./gossip-time.js";
import { channelsOf } from "./link.js";

const ADDRESSES_MAX = 4;
/** Storing one costs a write, so a peer gets only so many. Later ones still reach the graph. */
const ANNOUNCEMENTS_PER_CONNECTION_MAX = 10;

function keepIfNewer(step: Step, name: string, { timestamp, addresses }: Announced): boolean {
  const kept = step.state.links.require(name).announced;
  const now = secondsOf(step.nowMs);
  if (isTooFarAhead(timestamp, now)) return false;
  if (kept && timestamp <= kept.timestamp && !isTooFarAhead(kept.timestamp, now)) return false;
  const announced = { timestamp, addresses: addresses.slice(0, ADDRESSES_MAX) };
  step.state.links.update(name, { announced });
  return true;
}

/** The peer's own announcement needs no check of its signature, since the handshake has shown who speaks. */
export function onNodeAnnouncement(
  step: Step,
  link: string,
  connectionId: string,
  { key, timestamp, addresses }: NodeAnnouncement,
): void {
  const { connections } = step.state;
  const { remoteKey, peer, announcements = 0 } = connections.require(connectionId);
  if (key !== remoteKey || peer?.isAmiko || announcements >= ANNOUNCEMENTS_PER_CONNECTION_MAX)
    return;
  const decoded = decodeAddresses(addresses);
  if (decoded.ok && keepIfNewer(step, link, { timestamp, addresses: decoded.value }))
    connections.update(connectionId, { announcements: announcements + 1 });
}

/** Copies the peer's addresses from the graph, which is a cache, into the link, which is stored. */
export function keepAddressesOfGraph(step: Step, { name, peerKey }: Link): void {
  const info = peerKey && step.state.graph.node(peerKey)?.info;
  if (info && !info.isUnsigned) keepIfNewer(step, name, info);
}

/** Only a peer with a funded channel may: keys cost nothing, and nor does an unfunded channel. */
export function mayNameAddresses(state: StateView, link: Link): boolean {
  return (
    link.isStandard === true &&
    channelsOf(state, link).some(
      (channel) =>
        channel.kind === "lightning" && (channel.isFunder || channel.fundingHeight !== undefined),
    )
  );
}

/** The peer's announced addresses, without the one that the link dials anyway. */
export function announcedAddresses(state: StateView, link: Link): readonly Endpoint[] {
  if (!link.announced || !mayNameAddresses(state, link)) return [];
  const given = link.remote && formatEndpoint(link.remote.endpoint);
  return link.announced.addresses.filter((each) => formatEndpoint(each) !== given);
}

/**
 * A peer on our own network may name the host that it was at, and no other there. Loopback shows
 * that only on a test chain: every caller that comes by Tor or a proxy seems to be on this machine.
 */
export function mustBePublic(
  { network }: ChainIdentity,
  lastHost: string | undefined,
  host: string,
): boolean {
  if (lastHost === undefined) return true;
  return isLoopback(host) ? network !== "regtest" || !isLoopback(lastHost) : host !== lastHost;
}
