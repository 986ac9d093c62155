// The core's part in gossip: it speaks for our own channels, and passes the rest on to the runtime.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { ChannelUpdate, SignedGossip } from "../../../wire/gossip/signatures.js";
import type { GossipMessage } from "../../../wire/messages/messages.js";
import { watchedChannels } from "../../channels/chain-tip.js";
import { isLive } from "../../channels/channel.js";
import { touchChannel } from "../../channels/touched.js";
import { isFunded } from "../../channels/lightning/lightning-channel.js";
import { channelAt } from "../../channels/short-ids.js";
import type { Fact } from "../../kernel/facts.js";
import type { GossipOrder } from "../../kernel/gossip-orders.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { onNodeAnnouncement } from "../../peers/announced-addresses.js";
import { isMasked } from "../../peers/masks.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { announceIfDue, onAnnouncementSignatures } from "./channel-announcement.js";
import { AWAY_MS_MAX, idForUpdates, onPeerUpdate, signUpdateIfDue } from "./channel-updates.js";
import { callForGossip, endGossipCall } from "./masked-calls.js";
import { gossipOf, isAnnounced, noteInSession, ourEnd, updateGossip } from "./own-gossip.js";
import { endOf, GOSSIP_BYTES_MAX, isForPeerOnly, REFRESH_SECONDS } from "./rules.js";

function order(step: Step, order: GossipOrder): void {
  step.emit({ kind: "gossip", order });
}

/** Stored, since a restart must not make a peer that has long been away look as if it just left. */
function notePresence(step: Step, channel: LightningChannel): void {
  const isAway = isAnnounced(step.state, channel) && !isLive(step.state, channel.id);
  const { awaySinceMs } = gossipOf(step.state, channel.id);
  const isNoted = awaySinceMs !== undefined && awaySinceMs <= step.nowMs;
  if (isAway ? isNoted : awaySinceMs === undefined) return;
  updateGossip(step, channel.id, { awaySinceMs: isAway ? step.nowMs : undefined });
}

/** For the moment at which the channel is to be disabled, or its update refreshed. */
function setTimer(step: Step, channelId: ChannelId): void {
  const { ours, awaySinceMs } = gossipOf(step.state, channelId);
  if (!ours) return;
  const refreshMs = Math.min(ours.timestamp * 1_000, step.nowMs) + REFRESH_SECONDS * 1_000;
  const dueMs = awaySinceMs === undefined ? refreshMs : awaySinceMs + AWAY_MS_MAX;
  const delayMs = Math.min(dueMs - step.nowMs, REFRESH_SECONDS * 1_000);
  if (delayMs > 0) step.startTimer("gossip", channelId, delayMs);
}

/** The announcement goes each time, since the graph is a cache that may have lost it. */
function publicMessages(state: StateView, channel: LightningChannel): SignedGossip[] {
  const { announcement, ours, theirs } = gossipOf(state, channel.id);
  if (!announcement || !isAnnounced(state, channel)) return [];
  const updates = [ours, theirs].flatMap((each) => each ?? []);
  const isPublic = (update: ChannelUpdate): boolean =>
    update.shortId === channel.shortId && !isForPeerOnly(update);
  return [announcement, ...updates.filter(isPublic)];
}

/** Sends our `channel_update`, unless the peer has had it on this connection. True if it has gone. */
function sendUpdateIfDue(step: Step, { id, link }: LightningChannel): boolean {
  const { ours } = gossipOf(step.state, id);
  if (!ours || step.state.sessions.require(id).gossip?.sentTimestamp === ours.timestamp)
    return false;
  step.sendOnLink(link, ours);
  noteInSession(step, id, { sentTimestamp: ours.timestamp });
  return true;
}

/** Runs with each payment. While nothing has changed, it only compares a few fields. */
export function gossipIfDue(step: Step, channelId: ChannelId): void {
  const { state } = step;
  const channel = state.lightningChannels.get(channelId);
  if (!channel || !isFunded(channel)) return;
  const shortId = idForUpdates(state, channel);
  if (!shortId) return;
  const isUp = isLive(state, channelId);
  // A channel that has come back from a backup says nothing before the peer has confirmed it.
  if (!isUp && !gossipOf(state, channelId).ours) return;

  if (channel.shortId) announceIfDue(step, channel, channel.shortId);
  notePresence(step, channel);
  const isSigned = signUpdateIfDue(step, channel, shortId);
  const isSent = isUp && sendUpdateIfDue(step, channel);
  if (isSigned || isSent) {
    order(step, { kind: "ownChannel", messages: publicMessages(state, channel) });
  }
  if (isSent || !isUp) setTimer(step, channelId);
}

export function onGossipTimer(step: Step, channelId: ChannelId): void {
  gossipIfDue(step, channelId);
  setTimer(step, channelId);
}

/** Has each channel say its terms again, by the new date, and the graph catch up. */
export function onGossipClockSet(step: Step): void {
  order(step, { kind: "clockSet" });
  for (const channel of watchedChannels(step.state)) {
    const gossip = step.state.sessions.get(channel.id)?.gossip;
    if (gossip) noteInSession(step, channel.id, { sentTimestamp: undefined });
    if (gossip?.earlyUpdate) onPeerUpdate(step, channel, gossip.earlyUpdate);
    touchChannel(step, channel.id);
  }
}

export function onGossip(
  step: Step,
  link: string,
  connectionId: string,
  message: GossipMessage,
  bytes: Uint8Array,
): void {
  if (message.kind === "announcement_signatures") {
    const channel = step.state.lightningChannels.get(message.channelId);
    if (channel?.link === link) onAnnouncementSignatures(step, channel, message);
    return;
  }
  if (message.kind === "node_announcement") onNodeAnnouncement(step, link, connectionId, message);
  if (message.kind === "channel_update") {
    if (bytes.length > GOSSIP_BYTES_MAX.channel_update) return;
    const channel = channelAt(step.state, message.shortId);
    const isShared = channel?.kind === "lightning" && channel.link === link;
    if (isShared && endOf(message) !== ourEnd(step, channel)) {
      if (!onPeerUpdate(step, channel, message) || !isAnnounced(step.state, channel)) return;
    }
    if (isForPeerOnly(message)) return;
  }
  order(step, { kind: "heard", connectionId, message, bytes });
}

export function onGossipPeerUp(step: Step, { link, connection }: Fact<"linkUp">): void {
  const { id, remoteKey, peer } = connection;
  if (peer.isOnOtherChain) return;
  if (isMasked(step.state, link)) return callForGossip(step, link);
  const { isAmiko, hasGossipQueries } = peer;
  order(step, {
    kind: "peerUp",
    peer: { connectionId: id, link, key: remoteKey, isAmiko, hasGossipQueries },
  });
}

export function onGossipPeerDown(step: Step, { link, connectionId }: Fact<"linkDown">): void {
  if (isMasked(step.state, link)) endGossipCall(step, link);
  if (!step.state.links.require(link).isOnOtherChain)
    order(step, { kind: "peerDown", connectionId });
}

export function stopAnnouncing(step: Step, { channel }: Fact<"channelRemoved">): void {
  if (channel.kind === "lightning") step.stopTimer("gossip", channel.id);
  step.state.channelGossip.delete(channel.id);
}
