// Sending an onion message. It goes to the introduction node by the first of these that there is: a
// connection, relays in the graph, a lead-in, or a call to the address that the node has announced.
import type { Hex } from "../../../base/bytes.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { blindPath, type KeyedPath } from "../../../wire/blinding/blinding.js";
import { sealMessage } from "../../../wire/blinding/onion-message.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { linksTo } from "../../peers/key-links.js";
import { linkWithOwnKey, maskOfLink } from "../../peers/masks.js";
import type { Connection } from "../../records/memory/connection.js";
import type { OutgoingMessage, WaitingMessage } from "../../records/memory/messages.js";
import type { Link } from "../../records/schemas/link.js";
import { joinedPath, seekLeadIn } from "../blinded/lead-in.js";
import { introductionOf } from "../blinded/named-nodes.js";
import { isPartner } from "./allowance.js";
import { callForMessages } from "./calls.js";
import { onOnionMessage } from "./inbox.js";
import { messagePathThrough } from "./own-paths.js";
import { connectionTo, relaysTo } from "./ways.js";

const WAITING_MAX = 200;

/**
 * False if there is no way to try, or the message is too large. True promises nothing: any node may
 * drop it. If a search or a call finds no way later, `messageUndelivered` is raised. A key must be valid.
 */
export function sendMessage(
  step: Step,
  destination: NodeKey | BlindedPath,
  message: OutgoingMessage,
): boolean {
  const path =
    typeof destination === "string"
      ? blindPath([{ key: destination, data: {} }], step.random(32))
      : destination;
  const introduction = introductionOf(step, path);
  if (!introduction) return false;
  const waiting = { ...message, to: { ...path, introduction } };
  const masked = linkWithOwnKey(step.state, introduction);
  if (masked) return sendFromMask(step, masked, waiting);
  const { onlyPeer } = message;
  if (onlyPeer) {
    const relays = introduction === onlyPeer ? [] : relaysFor(step, waiting);
    // An answer's path leads back by itself. Only our own question may need a lead-in.
    if (!relays && message.replyPathId !== undefined && awaitLeadIn(step, waiting)) return true;
    return sendThrough(step, relays ?? [onlyPeer], waiting);
  }

  if (introduction === step.config.publicKey || mayHandOver(step, waiting))
    return sendThrough(step, [], waiting);
  if (message.isRetry && awaitCall(step, waiting)) return true;
  const relays = relaysFor(step, waiting);
  if (relays) return sendThrough(step, relays, waiting);
  return awaitLeadIn(step, waiting) || tryLastWay(step, waiting);
}

/**
 * Whoever asks us something chooses where the answer goes. If it left by a masked link, that peer
 * could tell that it is linked to the node that was asked.
 */
function mayLeaveBy({ role, mask, remoteKey }: Connection, message: OutgoingMessage): boolean {
  if (message.onlyPeer) return remoteKey === message.onlyPeer;
  return !mask || role.kind !== "link" || message.replyPathId !== undefined;
}

const relaysFor = (step: Step, message: WaitingMessage): NodeKey[] | undefined =>
  relaysTo(step, message.to.introduction, (each) => mayLeaveBy(each, message));

function mayHandOver({ state }: Step, { to, hiddenBehind }: WaitingMessage): boolean {
  const role = state.connections.get(connectionTo(state, to.introduction) ?? "")?.role;
  if (!role) return false;
  if (!hiddenBehind || hiddenBehind.includes(to.introduction)) return true;
  return role.kind === "link" && isPartner(state, role.link);
}

/** An asker that no relay leads to has usually called the peer at which our path begins. */
function tryLastWay(step: Step, message: WaitingMessage): boolean {
  if (message.onlyPeer) return sendThrough(step, [message.onlyPeer], message);
  if (!message.hiddenBehind) return awaitCall(step, message);
  const peers = message.hiddenBehind.filter((key) => key !== message.to.introduction);
  return peers.map((key) => sendThrough(step, [key], message)).includes(true);
}

type WayBack = Fact<"leadInEnded">["back"];

/** The reply comes back the way that the message went: some nodes answer only through their own peers. */
function replyPathFor(
  step: Step,
  relays: readonly NodeKey[],
  { to, replyPathId }: WaitingMessage,
  back: WayBack,
): BlindedPath | undefined {
  if (replyPathId === undefined) return undefined;
  const first = relays[0] ?? to.introduction;
  if (back)
    return joinedPath(back.path, messagePathThrough(step, [], replyPathId, first, back.sessionKey));
  const known = [...relays, ...(to.hops.length > 1 ? [to.introduction] : [])];
  const others = known.filter((key) => key !== step.config.publicKey);
  return messagePathThrough(step, others.reverse(), replyPathId, first);
}

/** The path begins at our own key toward a peer, which has chosen us to hide behind. */
function sendFromMask(step: Step, link: Link, message: WaitingMessage): boolean {
  const { to, content, replyPathId } = message;
  const peerKey = link.peerKey!;
  const connection = step.state.connections.get(connectionTo(step.state, peerKey) ?? "");
  if (!connection || !mayLeaveBy(connection, message)) return false;
  const replyPath =
    replyPathId === undefined ? undefined : messagePathThrough(step, [], replyPathId, peerKey);
  const onion = sealMessage(to.hops, { content, replyPath }, step.random(32));
  if (onion.ok) onOnionMessage(step, { pathKey: to.pathKey, onion: onion.value }, maskOfLink(link));
  return onion.ok;
}

function sendThrough(
  step: Step,
  relays: readonly NodeKey[],
  message: WaitingMessage,
  back?: WayBack,
): boolean {
  const { to, content } = message;
  const { publicKey } = step.config;
  const replyPath = replyPathFor(step, relays, message, back);
  const path = relays.length > 0 ? joinedPath(pathToward(step, relays, to), to) : to;
  const onion = sealMessage(path.hops, { content, replyPath }, step.random(32));
  if (!onion.ok) return false;

  const envelope = { pathKey: path.pathKey, onion: onion.value };
  const first = relays[0] ?? to.introduction;
  if (first === publicKey) {
    onOnionMessage(step, envelope);
    return true;
  }
  const connection = step.state.connections.get(connectionTo(step.state, first) ?? "");
  if (!connection || !mayLeaveBy(connection, message)) return false;
  step.send(connection.id, { kind: "onion_message", ...envelope });
  return true;
}

function pathToward(step: Step, relays: readonly NodeKey[], to: KeyedPath): KeyedPath {
  const hops = relays.map((key, position) => {
    const nextKey = relays[position + 1];
    return {
      key,
      data: nextKey ? { nextKey } : { nextKey: to.introduction, nextPathKey: to.pathKey },
    };
  });
  return blindPath(hops, step.random(32));
}

function wait(step: Step, message: WaitingMessage, begin: () => string | undefined): boolean {
  const { waitingMessages } = step.state;
  const awaited = waitingMessages.size < WAITING_MAX ? begin() : undefined;
  if (awaited) {
    const id = step.random(8);
    waitingMessages.put(id, { id, awaited, message });
  }
  return awaited !== undefined;
}

function awaitLeadIn(step: Step, message: WaitingMessage): boolean {
  const { introduction: key, pathKey } = message.to;
  const onlyLink = message.onlyPeer && linksTo(step.state, message.onlyPeer)[0]?.name;
  return wait(step, message, () =>
    seekLeadIn(step, { key, pathKey, amountMsat: ZERO_MSAT }, onlyLink),
  );
}

const awaitCall = (step: Step, message: WaitingMessage): boolean =>
  wait(step, message, () => callForMessages(step, message.to.introduction));

/** `send` says whether the message is on its way, or waits for something else. */
function resume(step: Step, awaited: Hex, send: (message: WaitingMessage) => boolean): void {
  const { waitingMessages } = step.state;
  for (const { id, message } of waitingMessages.all().filter((each) => each.awaited === awaited)) {
    waitingMessages.delete(id);
    if (!send(message)) step.raise({ kind: "messageUndelivered", message });
  }
}

export function sendByLeadIn(step: Step, { id, leadIn, back }: Fact<"leadInEnded">): void {
  resume(step, id, (message) => {
    const introduction = leadIn && introductionOf(step, leadIn.path);
    if (!introduction) return tryLastWay(step, message);
    const to = { ...joinedPath(leadIn.path, message.to), introduction };
    return sendThrough(step, [], { ...message, to }, back);
  });
}

/** The call has been answered, or has failed. */
export function sendByCall(step: Step, connectionId: string): void {
  resume(step, connectionId, (message) => {
    const key = message.to.introduction;
    const relays = connectionTo(step.state, key) ? [] : relaysFor(step, message);
    return relays !== undefined && sendThrough(step, relays, message);
  });
}

export function onCallEnded(step: Step, { connection }: Fact<"connectionEnded">): void {
  if (connection.role.kind === "messenger") sendByCall(step, connection.id);
}
