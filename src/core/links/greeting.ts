// How a connection comes to serve a link.
import { quoted } from "../../base/text.js";
import { isLoopback } from "../../wire/endpoint.js";
import type { Message } from "../../wire/messages/messages.js";
import { isUrlSecret } from "../../wire/url-secret.js";
import { allowsBareUrls } from "../chain.js";
import { returnBlob } from "../recovery/peer-storage.js";
import type { Step } from "../step.js";
import { attach } from "./attachment.js";
import { dropConnection, hangUp } from "./connections.js";
import type { Connection, Link } from "./link.js";
import { whyNotLinkTo } from "./make-link.js";

type Refusal = Message<"link_refuse">["reason"];

const REFUSALS: Record<Refusal, string> = {
  unknown:
    "The peer has no such link, or its URL has been used already. " +
    "Ask for a new URL from their makelink.",
  "needs-secret": "The peer wants the whole URL. Paste it with the part after the #.",
};

export function sayHello(step: Step, connection: Connection, name: string): void {
  const { peerKey, remote } = step.state.links.require(name);
  // With a bare URL, we learn only now whom we have called.
  const objection = peerKey ? undefined : whyNotLinkTo(step, connection.remoteKey!, remote!.name);
  if (objection) return giveUp(step, name, objection);
  returnBlob(step, name, connection.id);
  step.send(connection.id, {
    kind: "link_hello",
    yourName: remote!.name,
    myName: name,
    secret: remote!.secret,
    callback: step.config.endpoint,
  });
}

function whyRefuse(
  step: Step,
  { remoteKey, remoteHost }: Connection,
  link: Link,
  { secret }: Message<"link_hello">,
): Refusal | undefined {
  if (link.peerKey) return link.peerKey === remoteKey ? undefined : "unknown";
  // A link that was made from a URL belongs to that URL's node, even before we know its key.
  if (link.remote || remoteKey === step.config.publicKey) return "unknown";
  if (secret) return isUrlSecret(secret, link.secret) ? undefined : "unknown";
  const isNear = isLoopback(remoteHost!) || step.config.allowBareLinks;
  return allowsBareUrls(step.state) && isNear ? undefined : "needs-secret";
}

export function onHello(step: Step, connection: Connection, hello: Message<"link_hello">): void {
  // A link that has been recovered may have got another name.
  const link = step.state.links.get(connection.backedUpLink ?? hello.yourName);
  const reason = link ? whyRefuse(step, connection, link, hello) : "unknown";
  if (!link || reason) {
    step.log("info", `A caller was refused the link ${quoted(hello.yourName)} (${reason}).`);
    step.send(connection.id, { kind: "link_refuse", reason: reason! });
    return hangUp(step, connection.id);
  }

  // A peer on another machine that calls itself "localhost" is found where it called from.
  const { callback } = hello;
  const isMisnamed = isLoopback(callback.host) && !isLoopback(connection.remoteHost!);
  const endpoint = isMisnamed ? { ...callback, host: connection.remoteHost! } : callback;
  step.state.links.update(link.name, { remote: { ...link.remote, name: hello.myName, endpoint } });
  attach(step, connection, link.name);
}

export function onWelcome(step: Step, connection: Connection, name: string): void {
  step.state.linkStatuses.update(name, { dialId: undefined });
  attach(step, connection, name);
}

export function onLinkRefused(step: Step, name: string, reason: Refusal): void {
  const link = step.state.links.require(name);
  if (!link.hasConnected) return giveUp(step, name, REFUSALS[reason]);
  const { dialId } = step.state.linkStatuses.require(name);
  const problem =
    "the peer no longer knows this link. If it has lost its state, it can get the link back by " +
    "giving makelink the URL that list shows here";
  dropConnection(step, dialId!, problem);
}

/** Removes a link that has never worked and never will, so that its name can be used again. */
function giveUp(step: Step, name: string, problem: string): void {
  const { links, linkStatuses, channels } = step.state;
  hangUp(step, linkStatuses.require(name).dialId!);
  for (const id of links.require(name).channelIds) channels.delete(id);
  links.delete(name);
  linkStatuses.update(name, { dialId: undefined, problem });
  step.warn(`Link ${quoted(name)} was removed. ${problem}`, name);
}
