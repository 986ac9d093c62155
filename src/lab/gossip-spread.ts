// Tells when a payer has heard enough gossip to pay by onion, so that nobody has to sleep.
import type { Hex } from "../base/bytes.js";
import { takesNewHtlcs } from "../core/channels/available-balance.js";
import { watchedChannels } from "../core/channels/chain-tip.js";
import { isClosing, isLive } from "../core/channels/channel.js";
import type { State } from "../core/kernel/state.js";
import { peerKeyOf } from "../core/peers/link.js";
import type { LightningChannel } from "../core/records/schemas/lightning-channel.js";
import { gossipOf } from "../core/routing/gossip/own-gossip.js";
import type { ChannelUpdate } from "../wire/gossip/signatures.js";

/** Finds a node's state by its key. Undefined for a node that is down, or is outside the lab. */
type StateOf = (key: Hex) => State | undefined;

/** The channels that are announced, or will be once they have enough confirmations. */
export function publicChannels(state: State): LightningChannel[] {
  return watchedChannels(state).filter(
    (channel) => channel.isPublic && !isClosing(channel) && takesNewHtlcs(state, channel),
  );
}

function knowsTerms(payer: State, key: Hex, update: ChannelUpdate | undefined): boolean {
  const channel = update && payer.graph.channel(update.shortId);
  const known = channel?.policies[channel.ends[0].key === key ? 0 : 1];
  return (
    !!known && !known.isDisabled && known.baseMsat === update!.baseMsat && known.ppm === update!.ppm
  );
}

/** Whether it knows the present terms of each public channel that one of its onions could reach. */
export function hasHeardGossip(payer: State, stateOf: StateOf): boolean {
  const reached = new Set(
    payer.links
      .all()
      .flatMap(({ name, peerKey }) =>
        payer.linkStatuses.require(name).connectionId ? peerKey! : [],
      ),
  );
  for (const key of reached) {
    const state = stateOf(key);
    if (!state) continue;
    for (const channel of publicChannels(state)) {
      if (!isLive(state, channel.id)) continue;
      const { ours } = gossipOf(state, channel.id);
      // After a reorganisation, the payer may know the terms only under the channel's former id.
      if (ours?.shortId !== channel.shortId || !knowsTerms(payer, key, ours)) return false;
      reached.add(peerKeyOf(state, channel.link));
    }
  }
  return true;
}
