// The way into the core: each event, message and timer, and the function that handles it.
import { decodeMessage, isChannelMessage, type Message } from "../wire/messages/messages.js";
import { onChainFound } from "./chain.js";
import { advanceClose } from "./channels/iou/closing.js";
import { onChannelLookedUp, onChannelMessage } from "./channels/iou/inbox.js";
import { onAddressMade } from "./channels/iou/opening.js";
import { onPayoutSigned, onPayoutsFound } from "./channels/iou/payouts.js";
import { onPayoutsPublished, onPayoutTimer } from "./channels/iou/settling.js";
import { signIfDue } from "./channels/iou/updates.js";
import type { Lookup, Timer } from "./effects.js";
import type { Event } from "./events.js";
import type { HistoryRow } from "./history-row.js";
import { dropConnection, onConnected, onDisconnected, onInit } from "./links/connections.js";
import { dialLink } from "./links/dialing.js";
import { onHello, onLinkRefused, onWelcome } from "./links/greeting.js";
import type { Connection } from "./links/link.js";
import { onPayAsk, onPayerMessage, onRequestLookedUp } from "./payments/payee.js";
import { onAttemptTimeout } from "./payments/attempts.js";
import { onPayeeMessage } from "./payments/payer.js";
import { onPaymentTimeout } from "./payments/payment-ending.js";
import { onHopTimeout, onRouteRelease } from "./routing/release.js";
import { onRouteArrived, onRouteJoined, onRouteNone } from "./routing/answers.js";
import { relayAnnouncements, renewAnnouncements } from "./routing/announcing.js";
import { onAnnounce } from "./routing/hearing.js";
import { onAnswerTimeout } from "./routing/search.js";
import { onRouteSeek } from "./routing/seek.js";
import { onStarted } from "./start.js";
import type { Step } from "./step.js";

export function onEvent(step: Step, event: Event): void {
  switch (event.kind) {
    case "started":
      return onStarted(step);
    case "chainFound":
      return onChainFound(step, event.chain);
    case "newBlock":
      return step.state.settlingChannels.all().forEach(({ id }) => onPayoutTimer(step, id));
    case "connected":
      return onConnected(step, event);
    case "received":
      return onReceived(step, event.connectionId, event.bytes);
    case "disconnected":
      return onDisconnected(step, event.connectionId, event.reason);
    case "timeout":
      return onTimeout(step, event.timer);
    case "lookedUp":
      return onLookedUp(step, event.lookup, event.row);
    case "addressMade":
      return onAddressMade(step, event.channelId, event.result);
    case "payoutsFound":
      return onPayoutsFound(step, event.channelId, event.result);
    case "payoutSigned":
      return onPayoutSigned(step, event.channelId, event.result);
    case "payoutsPublished":
      return onPayoutsPublished(step, event.channelId, event.transactions, event.result);
  }
}

/** Runs at the end of a batch, for each channel that the batch has touched. */
export function onChannelTouched(step: Step, channelId: string): void {
  signIfDue(step, channelId);
  advanceClose(step, channelId);
}

function onTimeout(step: Step, { kind, subject }: Timer): void {
  switch (kind) {
    case "redial":
      return dialLink(step, subject);
    case "greeting":
      return dropConnection(step, subject, "it did not answer in time");
    case "relay":
      return relayAnnouncements(step);
    case "renewal":
      return renewAnnouncements(step);
    case "answer":
      return onAnswerTimeout(step, subject);
    case "hop":
      return onHopTimeout(step, subject);
    case "attempt":
      return onAttemptTimeout(step, subject);
    case "payment":
      return onPaymentTimeout(step, subject);
    case "payout":
      return onPayoutTimer(step, subject);
  }
}

function onLookedUp(step: Step, { key, connectionId, message }: Lookup, found?: HistoryRow): void {
  const connection = step.state.connections.get(connectionId);
  if (!connection) return;
  const row = found ?? step.state.outbox.get(key);
  if (message.kind === "pay_ask") return onRequestLookedUp(step, connection, message, row);
  if (connection.role.kind === "link") onChannelLookedUp(step, connection.role.link, message, row);
}

function onReceived(step: Step, connectionId: string, bytes: Uint8Array): void {
  const connection = step.state.connections.get(connectionId);
  if (!connection) return;
  const decoded = decodeMessage(bytes);
  if (!decoded.ok) {
    return dropConnection(step, connectionId, `it sent a bad message: ${decoded.error}`);
  }
  if (decoded.value && !onMessage(step, connection, decoded.value)) {
    dropConnection(step, connectionId, `it sent ${decoded.value.kind} out of turn`);
  }
}

/** False if the message has no place on this connection. */
function onMessage(step: Step, connection: Connection, message: Message): boolean {
  const { role } = connection;
  if (!connection.remoteChain) {
    if (message.kind === "init") onInit(step, connection, message);
    return message.kind === "init";
  }
  switch (role.kind) {
    case "stranger":
      if (message.kind === "link_hello") onHello(step, connection, message);
      else if (message.kind === "pay_ask") onPayAsk(step, connection, message);
      else return false;
      return true;
    case "dialing":
      if (message.kind === "link_welcome") onWelcome(step, connection, role.link);
      else if (message.kind === "link_refuse") onLinkRefused(step, role.link, message.reason);
      else return false;
      return true;
    case "link":
      return onLinkMessage(step, role.link, message);
    case "asking":
      return false;
    case "paying":
      return onPayeeMessage(step, role.paymentId, message);
    case "being-paid":
      return onPayerMessage(step, role.attemptId, message);
  }
}

function onLinkMessage(step: Step, link: string, message: Message): boolean {
  if (isChannelMessage(message)) onChannelMessage(step, link, message);
  else if (message.kind === "route_seek") onRouteSeek(step, link, message);
  else if (message.kind === "route_arrived") onRouteArrived(step, link, message);
  else if (message.kind === "route_joined") onRouteJoined(step, link, message);
  else if (message.kind === "route_none") onRouteNone(step, link, message);
  else if (message.kind === "route_release") onRouteRelease(step, link, message);
  else if (message.kind === "route_announce") onAnnounce(step, link, message);
  else if (message.kind === "link_trust") {
    step.state.linkStatuses.update(link, { peerTrustMsat: message.capMsat });
  } else return false;
  return true;
}
