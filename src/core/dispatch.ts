// The way into the core: each event, message and timer, and the function that handles it.
import { quoted } from "../base/text.js";
import { msat } from "../bitcoin/amount.js";
import { ALL_CHANNELS } from "../wire/messages/lightning-messages.js";
import {
  decodeMessage,
  isAmikoMessage,
  isGossipMessage,
  isIouMessage,
  isLightningMessage,
  type Message,
} from "../wire/messages/messages.js";
import { onChainFound } from "./chain.js";
import { onIouLookedUp, onIouMessage } from "./channels/iou/inbox.js";
import { onAddressMade } from "./channels/iou/opening.js";
import { onPayoutsFound, onPayoutSigned } from "./channels/iou/payouts.js";
import { onPayoutsPublished, onPayoutTimer } from "./channels/iou/publishing.js";
import {
  abandonFunding,
  onFundingTransaction,
  onSweepAddress,
} from "./channels/lightning/funding.js";
import { onLightningMessage } from "./channels/lightning/inbox.js";
import { onWalletChecked } from "./channels/lightning/readiness.js";
import type { Lookup, Timer } from "./effects.js";
import type { Event } from "./events.js";
import { onAnnouncementSignatures, onGossip, onGossipTimer } from "./gossip/own-channels.js";
import type { HistoryRow } from "./history-row.js";
import {
  dropConnection,
  onConnected,
  onDisconnected,
  onInit,
  refuseConnection,
} from "./links/connections.js";
import { dialLink } from "./links/dialing.js";
import { onConnectAsked, onHello, onLinkRefused, onWelcome } from "./links/greeting.js";
import { onCallerRecovered } from "./links/key-links.js";
import type { Connection } from "./links/link.js";
import { endGrace } from "./onchain/deadlines.js";
import { onPublished, onRevokedLookedUp } from "./onchain/enforcing.js";
import { follow, onBlocksFetched, onTipSeen, refreshTip } from "./onchain/following.js";
import { onFeeAdded } from "./onchain/pursuing.js";
import { sendMissingParts } from "./onions/sending.js";
import { onAttemptTimeout } from "./payments/attempts.js";
import { onPayAsk, onPayerMessage, onRequestLookedUp } from "./payments/payee.js";
import { onPayeeMessage } from "./payments/payer.js";
import { onPaymentTimeout } from "./payments/payment-ending.js";
import { matchRecoveredLocks } from "./payments/recovered-locks.js";
import { watchExpiry } from "./payments/requesting.js";
import { endBlobPause, expireBlob, onPeerStorage } from "./recovery/peer-storage.js";
import { onBackupReturned } from "./recovery/recovering.js";
import { relayAnnouncements, renewAnnouncements } from "./routing/announcing.js";
import { onRouteArrived, onRouteJoined, onRouteNone } from "./routing/answers.js";
import { onAnnounce } from "./routing/hearing.js";
import { onHopTimeout, onRouteRelease } from "./routing/release.js";
import { onAnswerTimeout } from "./routing/search.js";
import { onRouteSeek } from "./routing/seek.js";
import { onStarted } from "./start.js";
import { SELF } from "./state.js";
import type { Step } from "./step.js";

export function onEvent(step: Step, event: Event): void {
  switch (event.kind) {
    case "started":
      return onStarted(step);
    case "chainFound":
      return onChainFound(step, event.chain);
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
    case "tipSeen":
      for (const { id } of step.state.publishings.all()) onPayoutTimer(step, id);
      return onTipSeen(step, event.tip, event.feeRates);
    case "chainLost":
      return step.state.chainView.delete(SELF);
    case "blocksFetched":
      return onBlocksFetched(step, event.fromHeight, event.result);
    case "revokedLookedUp":
      return onRevokedLookedUp(step, event.channelId, event.key, event.row);
    case "walletChecked":
      return onWalletChecked(step, event.result);
    case "fundingSigned":
      return onFundingTransaction(step, event.channelId, event.result);
    case "feeAdded":
      return onFeeAdded(step, event);
    case "published":
      return onPublished(step, event);
    case "addressMade":
      onSweepAddress(step, event.channelId, event.result);
      return onAddressMade(step, event.channelId, event.result);
    case "payoutsFound":
      return onPayoutsFound(step, event.channelId, event.result);
    case "payoutSigned":
      return onPayoutSigned(step, event.channelId, event.result);
    case "payoutsPublished":
      return onPayoutsPublished(step, event.channelId, event.transactions, event.result);
  }
}

function onTimeout(step: Step, { kind, subject }: Timer): void {
  switch (kind) {
    case "redial":
      return dialLink(step, subject);
    case "greeting":
      return dropConnection(step, subject, "it did not answer in time");
    case "chain":
      return follow(step);
    case "grace":
      return endGrace(step);
    case "gossip":
      return onGossipTimer(step, subject);
    case "resend":
      return sendMissingParts(step, subject);
    case "funding":
      return abandonFunding(step, subject, "The peer did not answer in time. Try again.");
    case "relay":
      return relayAnnouncements(step);
    case "renewal":
      return renewAnnouncements(step);
    case "answer":
      return onAnswerTimeout(step, subject);
    case "hop":
      return onHopTimeout(step, subject);
    case "storage":
      return endBlobPause(step, subject);
    case "recovery":
      return matchRecoveredLocks(step);
    case "blobExpiry":
      return expireBlob(step, subject);
    case "request":
      return watchExpiry(step, subject);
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
  if (connection.role.kind === "link") onIouLookedUp(step, connection.role.link, message, row);
}

function onReceived(step: Step, connectionId: string, bytes: Uint8Array): void {
  const connection = step.state.connections.get(connectionId);
  if (!connection) return;
  const decoded = decodeMessage(bytes);
  if (!decoded.ok) {
    return refuseConnection(step, connectionId, `it sent a bad message: ${decoded.error}`);
  }
  if (decoded.value && !onMessage(step, connection, decoded.value, bytes)) {
    dropConnection(step, connectionId, `it sent ${decoded.value.kind} out of turn`);
  }
}

/** False if the message has no place on this connection. */
function onMessage(
  step: Step,
  connection: Connection,
  message: Message,
  bytes: Uint8Array,
): boolean {
  const { role, peer } = connection;
  if (message.kind === "warning" && message.channelId === ALL_CHANNELS) {
    step.state.connections.update(connection.id, { complaint: quoted(message.text.slice(0, 200)) });
    if (role.kind !== "link") return true;
  }
  if (!peer) {
    if (message.kind === "init") onInit(step, connection, message);
    return message.kind === "init";
  }
  // Without our feature bit, these odd types mean something else, which BOLT 1 says to ignore.
  if (!peer.isAmiko && isAmikoMessage(message)) return true;
  if (message.kind === "route_seek" || message.kind === "pay_attempt") refreshTip(step);
  if (message.kind === "peer_storage_retrieval") {
    const isInTurn = role.kind === "stranger" || role.kind === "dialing" || !peer.isAmiko;
    if (connection.hasReturnedBackup || !isInTurn) return !peer.isAmiko;
    const linksBefore = step.state.links.size;
    onBackupReturned(
      step,
      step.state.connections.update(connection.id, { hasReturnedBackup: true }),
      message.blob,
    );
    if (role.kind === "stranger" && step.state.links.size > linksBefore)
      onCallerRecovered(step, connection.id);
    return true;
  }
  switch (role.kind) {
    case "stranger":
      if (message.kind === "link_hello") onHello(step, connection, message);
      else if (message.kind === "link_connect") onConnectAsked(step, connection, message);
      else if (message.kind === "pay_ask") onPayAsk(step, connection, message);
      else return false;
      return true;
    case "dialing":
      if (message.kind === "link_welcome") onWelcome(step, connection, role.link);
      else if (message.kind === "link_refuse") onLinkRefused(step, role.link, message.reason);
      else return false;
      return true;
    case "link":
      if (!isGossipMessage(message)) return onLinkMessage(step, role.link, message);
      if (peer.isOnOtherChain) return true;
      if (message.kind !== "announcement_signatures")
        onGossip(step, role.link, connection.id, message, bytes);
      else {
        const channel = step.state.lightningChannels.get(message.channelId);
        if (channel?.link === role.link) onAnnouncementSignatures(step, channel, message);
      }
      return true;
    case "served":
      if (message.kind === "pay_ask") onPayAsk(step, connection, message);
      // The other two may have crossed the end of the last payment.
      return (
        message.kind === "pay_ask" || message.kind === "pay_abort" || message.kind === "pay_drop"
      );
    case "asking":
    case "spare":
      return false;
    case "paying":
      return onPayeeMessage(step, role.paymentId, message);
    case "being-paid":
      return onPayerMessage(step, role.attemptId, message);
  }
}

function onLinkMessage(step: Step, link: string, message: Message): boolean {
  if (isIouMessage(message)) onIouMessage(step, link, message);
  else if (isLightningMessage(message)) onLightningMessage(step, link, message);
  else if (message.kind === "route_seek") onRouteSeek(step, link, message);
  else if (message.kind === "route_arrived") onRouteArrived(step, link, message);
  else if (message.kind === "route_joined") onRouteJoined(step, link, message);
  else if (message.kind === "route_none") onRouteNone(step, link, message);
  else if (message.kind === "route_release") onRouteRelease(step, link, message);
  else if (message.kind === "route_announce") onAnnounce(step, link, message);
  else if (message.kind === "peer_storage") onPeerStorage(step, link, message.blob);
  else if (message.kind === "link_trust") {
    step.state.linkStatuses.update(link, { peerTrustMsat: message.capMsat });
  } else if (message.kind === "link_policy") {
    const { baseMsat, ppm, marginBlocks } = message;
    step.state.linkStatuses.update(link, {
      peerPolicy: { baseMsat: msat(BigInt(baseMsat)), ppm, marginBlocks },
    });
  } else return false;
  return true;
}
