// The peer of a masked link is asked for gossip on a second connection, under a throwaway key. What
// we ask shows which channels we lack, and so what our graph has in common with another caller's.
import { quoted } from "../../../base/text.js";
import { UNLISTED } from "../../../wire/endpoint.js";
import { isGossipMessage, type Message } from "../../../wire/messages/messages.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { dial, hangUp } from "../../peers/connections.js";
import { isReadyConnection, type ReadyConnection } from "../../records/memory/connection.js";

/** A call that ends sooner counts as refused, so that a peer cannot keep us calling. */
const STEADY_MS = 60_000;

function beginAsking(step: Step, link: string, { id, remoteKey, peer }: ReadyConnection): void {
  const { isAmiko, hasGossipQueries } = peer;
  const traits = { connectionId: id, link, key: remoteKey, isAmiko, hasGossipQueries };
  step.emit({ kind: "gossip", order: { kind: "peerUp", peer: { ...traits, isMasked: true } } });
}

function endAsking(step: Step, connectionId: string): void {
  step.emit({ kind: "gossip", order: { kind: "peerDown", connectionId } });
}

export function callForGossip(step: Step, link: string): void {
  const { remote, peerKey } = step.state.links.require(link);
  if (remote) dial(step, { kind: "gossip", link }, remote.endpoint, peerKey);
}

/** The link is down. */
export function endGossipCall(step: Step, link: string): void {
  for (const { id, role } of step.state.connections.all()) {
    if (role.kind !== "gossip" || role.link !== link) continue;
    hangUp(step, id);
    endAsking(step, id);
  }
}

/** All that comes on such a call, from the peer's `init` on. An Amiko Pay node gossips only with a guest. */
export function onGossipCallMessage(
  step: Step,
  link: string,
  connection: ReadyConnection,
  message: Message,
  bytes: Uint8Array,
): void {
  const { id: connectionId, peer } = connection;
  if (message.kind === "init" && peer.isAmiko)
    step.send(connectionId, { kind: "link_connect", callback: UNLISTED, run: undefined });
  else if (message.kind === "init" || message.kind === "link_welcome") {
    step.stopTimer("greeting", connectionId);
    beginAsking(step, link, connection);
  } else if (isGossipMessage(message) && message.kind !== "announcement_signatures")
    step.emit({ kind: "gossip", order: { kind: "heard", connectionId, message, bytes } });
}

/** Without a graph nothing could be paid, so a peer that takes no strangers is asked on the link. */
export function onGossipCallEnded(
  step: Step,
  { connection, reason }: Fact<"connectionEnded">,
): void {
  const { id, role, openedAtMs } = connection;
  if (role.kind !== "gossip") return;
  endAsking(step, id);
  const { connections, linkStatuses } = step.state;
  const ofLink = connections.get(linkStatuses.get(role.link)?.connectionId ?? "");
  if (!ofLink || !isReadyConnection(ofLink)) return;
  if (step.steadyMs - openedAtMs > STEADY_MS) return callForGossip(step, role.link);
  step.log(
    "info",
    `Gossip is asked for on link ${quoted(role.link)} itself, since a call under a throwaway key has failed: ${reason}.`,
  );
  beginAsking(step, role.link, ofLink);
}
