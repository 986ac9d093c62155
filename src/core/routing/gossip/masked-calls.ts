// The peer of a masked link is asked for gossip on a second connection, under a throwaway key. What
// we ask shows which channels we lack, and so what our graph has in common with another caller's.
import { quoted } from "../../../base/text.js";
import { isUnlisted, UNLISTED } from "../../../wire/endpoint.js";
import { isGossipMessage, type Message } from "../../../wire/messages/messages.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { dial, hangUp } from "../../peers/connections.js";
import { isReadyConnection, type ReadyConnection } from "../../records/memory/connection.js";

/** A call that ends sooner counts as refused, so that a peer cannot keep us calling. */
const STEADY_MS = 60_000;
const READERS_MAX = 100;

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

/** All that comes on such a call, from the peer's `init` on. */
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
  } else hearGossip(step, connectionId, message, bytes);
}

/** Any other message is ignored. */
export function hearGossip(
  step: Step,
  connectionId: string,
  message: Message,
  bytes: Uint8Array,
): void {
  if (isGossipMessage(message) && message.kind !== "announcement_signatures")
    step.emit({ kind: "gossip", order: { kind: "heard", connectionId, message, bytes } });
}

/** A masked link names its run. A caller that names neither that nor an address wants no link. */
export const asksOnlyForGossip = ({ callback, run }: Message<"link_connect">): boolean =>
  isUnlisted(callback) && !run;

/** The other end of such a call. */
export function admitReader(step: Step, { id, remoteKey, peer }: ReadyConnection): void {
  const { state, config } = step;
  const readers = state.connections.all().filter(({ role }) => role.kind === "reader");
  const isAllowed = config.allowedPeers === "anyone" && !config.isPrivate && !peer.isOnOtherChain;
  if (!isAllowed || readers.length >= READERS_MAX) {
    step.send(id, { kind: "link_refuse", reason: isAllowed ? "full" : "not-allowed" });
    return hangUp(step, id);
  }
  state.connections.update(id, { role: { kind: "reader" } });
  step.stopTimer("greeting", id);
  step.send(id, { kind: "link_welcome", run: undefined });
  const { isAmiko, hasGossipQueries } = peer;
  const traits = { connectionId: id, link: "(none)", key: remoteKey, isAmiko, hasGossipQueries };
  step.emit({ kind: "gossip", order: { kind: "peerUp", peer: traits } });
}

/** Without a graph nothing could be paid, so a peer that takes no strangers is asked on the link. */
export function onGossipCallEnded(
  step: Step,
  { connection, reason }: Fact<"connectionEnded">,
): void {
  const { id, role, openedAtMs } = connection;
  if (role.kind === "reader" || role.kind === "gossip") endAsking(step, id);
  if (role.kind !== "gossip") return;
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
