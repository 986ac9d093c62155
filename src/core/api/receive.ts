// Sends each message to its handler, by what its connection is for.
import { quotedInBrief } from "../../base/text.js";
import { isOnionMessage } from "../../wire/messages/blinded-messages.js";
import { ALL_CHANNELS } from "../../wire/messages/lightning-messages.js";
import {
  decodeMessage,
  isGossipMessage,
  isIouMessage,
  isLightningMessage,
  isOptionalCustom,
  type Message,
} from "../../wire/messages/messages.js";
import { onIouMessage } from "../channels/iou/inbox.js";
import { onPeerTrust } from "../channels/iou/trust.js";
import { onLightningMessage } from "../channels/lightning/inbox.js";
import type { Step } from "../kernel/step.js";
import { refreshTip } from "../onchain/chain-sync.js";
import { onPayAsk, onPayerMessage } from "../payments/incoming/payee-call.js";
import { askForQuote, onPayeeMessage } from "../payments/outgoing/payer-call.js";
import { dropConnection, refuseConnection } from "../peers/connections.js";
import { onHolderRunning, onOtherCopyShown, onProbe } from "../peers/copies.js";
import { onConnectAsked, onHello, onInit, onLinkRefused, onWelcome } from "../peers/hello.js";
import {
  isReadyConnection,
  type Connection,
  type ReadyConnection,
} from "../records/memory/connection.js";
import { onRetrieval } from "../recovery/backup-retrieval.js";
import { onPeerStorage } from "../recovery/peer-storage.js";
import { onTowerHello, onTowerMessage, onTowerReached } from "../recovery/tower-calls.js";
import { onLeadAnswer, onLeadSeek } from "../routing/blinded/lead-in.js";
import {
  onGossipCallMessage,
  admitReader,
  asksOnlyForGossip,
  hearGossip,
} from "../routing/gossip/masked-calls.js";
import { onGossip } from "../routing/gossip/own-channels.js";
import { onRouteArrived, onRouteJoined, onRouteNone } from "../routing/meeting-point/answers.js";
import { onAnnounce } from "../routing/meeting-point/heard-announcements.js";
import { onRouteRelease } from "../routing/meeting-point/release.js";
import { onRouteSeek } from "../routing/meeting-point/seek.js";
import { admitMessage } from "../routing/messages/allowance.js";
import { keepCallOpen } from "../routing/messages/calls.js";
import { onOnionMessage } from "../routing/messages/inbox.js";
import { sendByCall } from "../routing/messages/send.js";
import { onPeerPolicy } from "../routing/policy.js";

export function onReceived(step: Step, connectionId: string, bytes: Uint8Array): void {
  const connection = step.state.connections.get(connectionId);
  if (!connection) return;
  // Without our feature bit, Amiko's types mean something else, which BOLT 1 says to ignore.
  if (connection.peer?.isAmiko === false && isOptionalCustom(bytes)) return;
  if (isOnionMessage(bytes) && !admitMessage(step, connection, bytes.length)) return;
  const decoded = decodeMessage(bytes);
  if (!decoded.ok) {
    return refuseConnection(step, connectionId, `it sent a bad message: ${decoded.error}`);
  }
  if (decoded.value && !onMessage(step, connection, decoded.value, bytes)) {
    dropConnection(step, connectionId, `it sent ${decoded.value.kind} out of turn`);
  }
}

/** Like each handler below: false if the message has no place on this connection. */
function onMessage(
  step: Step,
  connection: Connection,
  message: Message,
  bytes: Uint8Array,
): boolean {
  const { id, role } = connection;
  if (message.kind === "warning" && message.channelId === ALL_CHANNELS) {
    step.state.connections.update(id, { complaint: quotedInBrief(message.text) });
    if (role.kind !== "link") return true;
  }
  if (!isReadyConnection(connection)) return onFirstMessage(step, connection, message, bytes);

  if (role.kind === "gossip") {
    if (message.kind !== "init") onGossipCallMessage(step, role.link, connection, message, bytes);
    return true;
  }
  if (role.kind === "reader") {
    hearGossip(step, id, message, bytes);
    return true;
  }
  // Before all else, so that a tower cannot have its client answer for the node that it is.
  if (role.kind === "tower" || role.kind === "guarded") return onTowerMessage(step, id, message);
  if (message.kind === "onion_message") {
    onOnionMessage(step, message, connection.mask);
    return true;
  }
  // A standard node takes any caller for a peer, and may send it gossip.
  if (role.kind === "messenger") return true;
  if (message.kind === "peer_storage_retrieval") return onRetrieval(step, connection, message.blob);
  switch (role.kind) {
    case "stranger":
      return onStrangerMessage(step, connection, message);
    case "dialing":
      return onAnswerToHello(step, connection, role.link, message);
    case "link":
      return onLinkMessage(step, connection, role.link, message, bytes);
    case "paying":
      return onPayeeMessage(step, role.paymentId, connection.remoteKey, message);
    case "being-paid":
      return onPayerMessage(step, role.attemptId, message);
    case "served":
      return onMessageBetweenPayments(step, connection, message);
    case "rival":
    case "asking":
    case "spare":
      return false;
  }
}

/** It must be `init`. A call of ours then says what it is for. */
function onFirstMessage(
  step: Step,
  connection: Connection,
  message: Message,
  bytes: Uint8Array,
): boolean {
  if (message.kind !== "init") return false;
  const { id, role } = connection;
  onInit(step, connection, message);
  if (role.kind === "tower") onTowerReached(step, id);
  const ready = step.state.connections.get(id);
  if (!ready || !isReadyConnection(ready)) return true;
  if (role.kind === "gossip") onGossipCallMessage(step, role.link, ready, message, bytes);
  if (role.kind === "paying") askForQuote(step, ready, role.paymentId);
  if (role.kind === "messenger") {
    keepCallOpen(step, id);
    sendByCall(step, id);
  }
  return true;
}

function onStrangerMessage(step: Step, connection: ReadyConnection, message: Message): boolean {
  if (message.kind === "link_hello") onHello(step, connection, message);
  else if (message.kind === "link_connect" && asksOnlyForGossip(message))
    admitReader(step, connection);
  else if (message.kind === "link_connect") onConnectAsked(step, connection, message);
  else if (message.kind === "pay_ask") onPayAsk(step, connection, message);
  else if (message.kind === "tower_hello") onTowerHello(step, connection.id, message);
  else return false;
  return true;
}

function onAnswerToHello(
  step: Step,
  connection: ReadyConnection,
  link: string,
  message: Message,
): boolean {
  if (message.kind === "link_running") return onOtherCopyShown(step, connection, link, message);
  if (message.kind === "link_welcome") onWelcome(step, connection, link, message.run);
  else if (message.kind === "link_refuse") onLinkRefused(step, link, message.reason);
  else return false;
  return true;
}

function onMessageBetweenPayments(step: Step, connection: Connection, message: Message): boolean {
  // These two may have crossed the end of the last payment.
  if (message.kind !== "pay_ask")
    return message.kind === "pay_abort" || message.kind === "pay_drop";
  onPayAsk(step, connection, message);
  return true;
}

function onLinkMessage(
  step: Step,
  connection: ReadyConnection,
  link: string,
  message: Message,
  bytes: Uint8Array,
): boolean {
  const { id, peer } = connection;
  if (message.kind === "route_seek") refreshTip(step);
  if (isIouMessage(message)) onIouMessage(step, link, message);
  else if (isLightningMessage(message)) onLightningMessage(step, link, message);
  else if (message.kind === "route_seek") onRouteSeek(step, link, message);
  else if (message.kind === "route_arrived") onRouteArrived(step, link, message);
  else if (message.kind === "route_joined") onRouteJoined(step, link, message);
  else if (message.kind === "route_none") onRouteNone(step, link, message);
  else if (message.kind === "route_release") onRouteRelease(step, link, message);
  else if (message.kind === "route_announce") onAnnounce(step, link, message);
  else if (message.kind === "peer_storage") onPeerStorage(step, link, message.blob);
  else if (message.kind === "link_probe") onProbe(step, link, message);
  else if (message.kind === "link_running") onHolderRunning(step, link, message);
  else if (message.kind === "link_trust") onPeerTrust(step, link, message);
  else if (message.kind === "link_policy") onPeerPolicy(step, link, message);
  else if (message.kind === "lead_answer") onLeadAnswer(step, link, id, message);
  else if (message.kind === "lead_seek") {
    if (admitMessage(step, connection, bytes.length)) onLeadSeek(step, link, id, message);
    else step.send(id, { kind: "lead_answer", id: message.id });
  } else if (isGossipMessage(message)) {
    if (!peer.isOnOtherChain) onGossip(step, link, id, message, bytes);
  } else return false;
  return true;
}
