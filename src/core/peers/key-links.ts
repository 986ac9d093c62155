// Links that are made from a node's key, as all Lightning nodes make them.
import { ok, refuse, type Result } from "../../base/result.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { originOf } from "../../wire/endpoint.js";
import type { NodeAddress } from "../../wire/node-address.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { ReadyConnection } from "../records/memory/connection.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import type { Link } from "../records/schemas/link.js";
import { dropConnection, hangUp } from "./connections.js";
import { forgetIfGuest, isBare, makeRoomForGuest } from "./guests.js";
import { addLink, freeLinkName, isUnused, removeLink, whyNotNewLink } from "./make-link.js";
import { ownKeyForNewLink, isPeerMasked } from "./masks.js";
import { dialLink } from "./redial.js";

const KEY_DIGITS_IN_NAME = 8;

export function linksTo(state: StateView, key: NodeKey): Link[] {
  return state.links.all().filter(({ peerKey }) => peerKey === key);
}

function makeKeyLink(step: Step, key: NodeKey, fields: Partial<Link>): Link {
  const name = fields.name ?? freeLinkName(step.state, `node-${key.slice(0, KEY_DIGITS_IN_NAME)}`);
  // Nobody has vouched for this peer. With any trust, it could spend our money on a promise.
  return addLink(step, { ...fields, name, peerKey: key, isByKey: true, trustMsat: ZERO_MSAT });
}

/** Gives the link to that node, which is made if there is none. */
export function connectTo(
  step: Step,
  { key, endpoint }: NodeAddress,
  name?: string,
): Result<Link, OrderRefusal> {
  const { state } = step;
  if (key === step.config.publicKey) return refuse({ code: "own-key" });
  const [known] = linksTo(state, key);
  if (known && name !== undefined && name !== known.name)
    return refuse({ code: "node-linked-already", link: known.name });
  const objection = known ? undefined : whyNotNewLink(state, name);
  if (objection) return refuse(objection);

  // While the link is up, the new address could not be tried.
  if (known?.remote && !known.isGuest && state.linkStatuses.require(known.name).connectionId)
    return ok(state.links.update(known.name, { guestOrigin: undefined }));

  const remote = { name: "", ...known?.remote, endpoint };
  const link = known
    ? state.links.update(known.name, { remote, isGuest: undefined, guestOrigin: undefined })
    : makeKeyLink(step, key, { name, remote, ownKey: ownKeyForNewLink(step.config, key) });
  const { dialId } = state.linkStatuses.require(link.name);
  // A dial may be under way to an address that the peer has left.
  if (dialId) hangUp(step, dialId);
  state.linkStatuses.update(link.name, { dialId: undefined, problem: undefined, failures: 0 });
  dialLink(step, link.name);
  return ok(link);
}

/** The link of a caller that has shown nothing but its key. */
export function linkOfCaller(
  step: Step,
  caller: ReadyConnection,
): Result<Link, "not-allowed" | "full"> {
  const { state, config } = step;
  const key = caller.remoteKey;
  const links = linksTo(state, key);
  // We cannot call a masked peer that has lost its state, so its key must lead it to any link of its own.
  const known = links.find(({ isByKey }) => isByKey) ?? links.find(isPeerMasked);
  // A caller has reached the node's own key. It takes a masked link for another node's, and would
  // have the channels closed that we spoke of.
  if (known) return known.ownKey ? refuse("not-allowed") : ok(known);
  if (config.isPrivate) return refuse("not-allowed");
  const isAllowed = config.allowedPeers === "anyone" || config.allowedPeers.includes(key);
  if (!isAllowed || key === config.publicKey) return refuse("not-allowed");
  const guestOrigin = originOf(caller.remoteHost);
  if (!makeRoomForGuest(step, guestOrigin) || whyNotNewLink(state)) return refuse("full");
  return ok(makeKeyLink(step, key, { isGuest: true, guestOrigin }));
}

/**
 * Any guest can get a backup of its link, and show it once the link is gone. So a link that has
 * come back with nothing on it is a guest's again. Otherwise made-up keys could add links for good.
 */
export function onCallerRecovered(step: Step, { id, remoteHost }: ReadyConnection): void {
  const { state } = step;
  const name = state.connections.get(id)?.backedUpLink;
  // The connection has been dropped, since the recovered channels must wait for the chain.
  if (name === undefined) return;
  const link = state.links.require(name);
  if (!link.isByKey || link.isTrustSet || !isBare(state, link)) return;
  if (link.isGuest) return;
  const guestOrigin = originOf(remoteHost);
  if (makeRoomForGuest(step, guestOrigin)) state.links.update(name, { isGuest: true, guestOrigin });
  else removeLink(step, name);
}

/** Ends the connection. An unused link, or one by key without a channel, goes with it. */
export function disconnectLink(step: Step, name: string): { isRemoved: boolean } {
  const { state } = step;
  const link = state.links.require(name);
  if (isUnused(link)) {
    removeLink(step, name);
    return { isRemoved: true };
  }
  const { connectionId } = state.linkStatuses.require(name);
  const isRemoved = link.isByKey === true && isBare(state, link);
  if (isRemoved) state.links.update(name, { isGuest: true });
  if (connectionId) dropConnection(step, connectionId, "you disconnected it");
  else forgetIfGuest(step, name);
  return { isRemoved };
}
