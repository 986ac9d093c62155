// How a connection comes to serve a link.
import assert from "node:assert/strict";
import { quoted } from "../../base/text.js";
import { isLoopback, type Endpoint, isUnlisted, UNLISTED } from "../../wire/endpoint.js";
import { readInit } from "../../wire/messages/init.js";
import type { Run } from "../../wire/messages/link-messages.js";
import type { Message } from "../../wire/messages/messages.js";
import { isUrlSecret } from "../../wire/url-secret.js";
import { lastingNameOf, linkByLastingName } from "../kernel/lasting-names.js";
import type { Step, View } from "../kernel/step.js";
import {
  isReadyConnection,
  NEW_LINK_STATUS,
  type Connection,
  type ReadyConnection,
} from "../records/memory/connection.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import type { Link } from "../records/schemas/link.js";
import { attach } from "./attachment.js";
import { dropConnection, hangUp, refuseConnection } from "./connections.js";
import { admitCaller } from "./copies.js";
import { linkOfCaller } from "./key-links.js";
import { allowsBareUrls } from "./link.js";
import { removeLink, whyNotLinkTo } from "./make-link.js";
import { runOn, withRun } from "./run.js";

type Refusal = Message<"link_refuse">["reason"];

export function sayHello(step: Step, connection: ReadyConnection, name: string): void {
  const link = step.state.links.require(name);
  const { peerKey, remote, isByKey } = link;
  const yourName = remote?.name ?? "";
  // With a bare URL, we learn only now whom we have called.
  const objection = peerKey ? undefined : whyNotLinkTo(step, connection.remoteKey, yourName);
  if (objection) return giveUp(step, name, objection);
  step.raise({ kind: "greetingDue", link: name, connectionId: connection.id });
  const callback = link.ownKey ? UNLISTED : step.config.endpoint;
  const own = { callback, run: runOn(step, name) };
  if (isByKey) return step.send(connection.id, { kind: "link_connect", ...own });
  step.send(connection.id, {
    kind: "link_hello",
    yourName,
    myName: lastingNameOf(link),
    secret: remote?.secret,
    ...own,
  });
}

function whyRefuse(
  view: View,
  { remoteKey, remoteHost }: ReadyConnection,
  link: Link,
  { secret, yourName }: Message<"link_hello">,
): Refusal | undefined {
  // The caller has reached the node's own key, by which this link's peer does not know us.
  if (link.ownKey) return "unknown";
  if (link.peerKey) return link.peerKey === remoteKey ? undefined : "unknown";
  // A link that was made from a URL belongs to that URL's node, even before we know its key.
  if (link.remote || remoteKey === view.config.publicKey) return "unknown";
  if (secret) return isUrlSecret(secret, link.secret) ? undefined : "unknown";
  const isNear = isLoopback(remoteHost) || view.config.allowBareLinks;
  // The peer of a removed link goes on calling by its name, and must not get a new link of that name.
  const isFormerPeer = view.state.linkNames.get(yourName)?.removed?.peerKey === remoteKey;
  return allowsBareUrls(view.state) && isNear && !isFormerPeer ? undefined : "needs-secret";
}

/** A URL has the lasting name, unless it was typed by hand. */
function linkCalled(
  { state }: View,
  { backedUpLink, remoteKey }: ReadyConnection,
  { yourName, myName }: Message<"link_hello">,
): Link | undefined {
  // A link that has been recovered may have got another name.
  if (backedUpLink !== undefined) return state.links.get(backedUpLink);
  const lasting = linkByLastingName(state, yourName);
  if (lasting && (lasting.peerKey ?? remoteKey) === remoteKey) return lasting;
  const named = state.links.get(yourName);
  return !named?.peerKey || named.remote?.name === myName ? named : undefined;
}

export function onHello(
  step: Step,
  connection: ReadyConnection,
  hello: Message<"link_hello">,
): void {
  const link = linkCalled(step, connection, hello);
  const reason = link ? whyRefuse(step, connection, link, hello) : "unknown";
  if (!link || reason) {
    step.log("info", `A caller was refused the link ${quoted(hello.yourName)} (${reason}).`);
    step.send(connection.id, { kind: "link_refuse", reason: reason ?? "unknown" });
    return hangUp(step, connection.id);
  }

  const endpoint = link.isByKey
    ? endpointByKey(link, connection, hello.callback)
    : callbackOf(connection, hello.callback);
  admitCaller(step, withRun(step, connection, hello.run), link.name, {
    ...link.remote,
    name: hello.myName,
    endpoint,
  });
}

export function onConnectAsked(
  step: Step,
  connection: ReadyConnection,
  { callback, run }: Message<"link_connect">,
): void {
  const link = linkOfCaller(step, connection);
  if (!link.ok) {
    step.send(connection.id, { kind: "link_refuse", reason: link.error });
    return hangUp(step, connection.id);
  }
  const { name, remote } = link.value;
  const endpoint = endpointByKey(link.value, connection, callback);
  admitCaller(step, withRun(step, connection, run), name, remote ?? { name: "", endpoint });
}

/** Never a host that the peer names: any stranger could then have us dial any host, for ever. */
function endpointByKey(
  { remote }: Link,
  { remoteHost }: ReadyConnection,
  callback: Endpoint,
): Endpoint {
  return remote?.endpoint ?? (isUnlisted(callback) ? UNLISTED : { ...callback, host: remoteHost });
}

/** A peer on another machine that calls itself "localhost" is found where it called from. */
function callbackOf({ remoteHost }: ReadyConnection, callback: Endpoint): Endpoint {
  const isMisnamed = isLoopback(callback.host) && !isLoopback(remoteHost);
  return isMisnamed ? { ...callback, host: remoteHost } : callback;
}

export function onWelcome(step: Step, connection: ReadyConnection, name: string, run?: Run): void {
  step.state.linkStatuses.update(name, { dialId: undefined });
  attach(step, withRun(step, connection, run), name);
}

export function onLinkRefused(step: Step, name: string, reason: Refusal): void {
  const link = step.state.links.require(name);
  if (!link.hasConnected) return giveUp(step, name, { code: `peer-link-${reason}` });
  const { dialId } = step.state.linkStatuses.require(name);
  const problem = link.isByKey
    ? "the peer does not take this node's call"
    : "the peer no longer knows this link. If it has removed it, do so too, with removelink. If " +
      "it has lost its state, it can get the link back by giving makelink the URL that list shows here";
  if (dialId) dropConnection(step, dialId, problem);
}

/** Removes a link that has never worked and never will, so that its name can be used again. */
function giveUp(step: Step, name: string, refusal: OrderRefusal): void {
  removeLink(step, name);
  // The status outlives the link, so that the command that made it can report the refusal.
  step.state.linkStatuses.put(name, { ...NEW_LINK_STATUS, refusal });
  step.warn({ code: "link-removed", link: name }, name, refusal);
}

/** A standard node has no greeting: its key says which link it is. */
export function onStandardPeer(step: Step, connection: ReadyConnection): void {
  const { id, role } = connection;
  if (role.kind === "dialing" && step.state.links.require(role.link).isByKey) {
    return onWelcome(step, connection, role.link);
  }
  if (role.kind !== "stranger") return dropConnection(step, id, "it is not an Amiko Pay node");
  const link = linkOfCaller(step, connection);
  if (link.ok) return attach(step, connection, link.value.name);
  refuseConnection(
    step,
    id,
    link.error === "full"
      ? "there are too many peers without a channel"
      : "its key is not in allowPeers",
  );
}

export function onInit(step: Step, { id, role }: Connection, message: Message<"init">): void {
  const peer = readInit(message, step.state.knownChain);
  if (!peer.ok) return refuseConnection(step, id, peer.error);

  const connection = step.state.connections.update(id, { peer: peer.value });
  assert(isReadyConnection(connection));
  if (role.kind === "gossip" || role.kind === "messenger") return;
  if (!peer.value.isAmiko) onStandardPeer(step, connection);
  else if (role.kind === "dialing") sayHello(step, connection, role.link);
}
