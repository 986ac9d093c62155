// The nodes that a blinded path names, by key or by channel.
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { HopData } from "../../../wire/blinding/hop-data.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";
import { channelAt, isForwardedBy } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";

/** Undefined if it is named by a channel that we do not know. */
export function introductionOf(
  { state, config }: View,
  { introduction }: BlindedPath,
): NodeKey | undefined {
  if (typeof introduction === "string") return introduction;
  const { shortChannelId, end } = introduction;
  const announced = state.graph.channel(shortChannelId);
  if (announced) return announced.ends[end].key;
  // Only a public one. Otherwise a reply path could ask whether a private channel is ours.
  const own = channelAt(state, shortChannelId);
  if (own?.kind !== "lightning" || !own.isPublic) return undefined;
  return [config.publicKey, peerKeyOf(state, own.link)].sort()[end];
}

export function nextNodeOf(state: StateView, data: HopData): NodeKey | undefined {
  const { nextKey, shortChannelId } = data;
  if (nextKey || !shortChannelId) return nextKey;
  const channel = channelAt(state, shortChannelId);
  return channel && isForwardedBy(channel, shortChannelId)
    ? peerKeyOf(state, channel.link)
    : undefined;
}
