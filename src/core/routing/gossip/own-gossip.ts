// Reads and changes what the core keeps of the gossip about one of our own channels.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step, View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { publicKeyOn } from "../../peers/masks.js";
import type { GossipSession } from "../../records/memory/channel-session.js";
import type { End } from "../../records/memory/graph.js";
import type { ChannelGossip } from "../../records/schemas/gossip.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";

const NOTHING_YET: ChannelGossip = {};

export const gossipOf = (state: StateView, channelId: ChannelId): ChannelGossip =>
  state.channelGossip.get(channelId) ?? NOTHING_YET;

export function updateGossip(
  step: Step,
  channelId: ChannelId,
  fields: Partial<ChannelGossip>,
): void {
  step.state.channelGossip.put(channelId, { ...gossipOf(step.state, channelId), ...fields });
}

export function noteInSession({ state }: Step, channelId: ChannelId, fields: GossipSession): void {
  const { gossip } = state.sessions.require(channelId);
  state.sessions.update(channelId, { gossip: { ...gossip, ...fields } });
}

export function isAnnounced(state: StateView, { id, shortId }: LightningChannel): boolean {
  return shortId !== undefined && gossipOf(state, id).announcement?.shortId === shortId;
}

export const ourEnd = (view: View, channel: LightningChannel): End =>
  publicKeyOn(view, channel.link) < peerKeyOf(view.state, channel.link) ? 0 : 1;
