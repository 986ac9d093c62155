// Which channels an invoice names, for payers who cannot find them in the graph. Whoever sees the
// invoice learns of each, so it names only those that a payer may need.
import { DAY_MS } from "../../../base/times.js";
import { msat, sumMsat, ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { HintHop } from "../../../wire/invoice/invoice.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { channelFundsMsat } from "../../channels/available-balance.js";
import { isClosing, isLive } from "../../channels/channel.js";
import { isReady } from "../../channels/lightning/lightning-channel.js";
import { linkTotalMsat } from "../../channels/link-balance.js";
import { shortIdOfChannel, usableRealId } from "../../channels/short-ids.js";
import type { StateView } from "../../kernel/state.js";
import type { View } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import { isMasked, isPeerMasked } from "../../peers/masks.js";
import type { Channel } from "../../records/channel-records.js";
import type { Policy } from "../../records/schemas/link.js";
import { peerPolicyOf } from "../gossip/channel-updates.js";
import { gossipOf, isAnnounced } from "../gossip/own-gossip.js";

/** Each makes the invoice, and its QR code, some 80 characters longer. */
export const HINTS_MAX = 4;
/** Gossip takes minutes to spread, but a wallet may fetch its graph only once a day. */
const SPREADING_MS = DAY_MS;
/**
 * Until the peer has told its own policy. A forwarder accepts more than it asks, and these are Eclair's
 * defaults, the highest of the common implementations. One that asks more says so in its failure.
 */
const ASSUMED_POLICY: Policy = { baseMsat: msat(1_000n), ppm: 200, marginBlocks: 144 };

export interface WayIn {
  readonly channel: Channel;
  readonly hop: HintHop;
  readonly fundsMsat: Msat;
  /** The least that the peer passes on. */
  readonly minMsat: Msat;
  readonly isInGraph: boolean;
}

function peerPolicyOn(state: StateView, channel: Channel): Policy | undefined {
  const { peerPolicy } = state.linkStatuses.require(channel.link);
  if (channel.kind === "iou") return peerPolicy;
  const told = peerPolicyOf(state, channel) ?? peerPolicy;
  return told ?? (isReady(channel) ? ASSUMED_POLICY : undefined);
}

/** A short id by which the peer will forward to us. */
function idForHint(state: StateView, channel: Channel): ShortChannelId | undefined {
  const id = shortIdOfChannel(channel);
  if (!id || channel.kind === "iou" || isAnnounced(state, channel)) return id;
  // A public channel has nothing to hide.
  if (channel.isPublic && channel.shortId && !channel.isStandard) return id;
  // By any other id, LDK does not know its own private channel, and takes it for one without a
  // limit. But lnd forgets its alias once the channel is announced.
  return channel.theirAlias ?? usableRealId(channel);
}

function wayIn(state: StateView, channel: Channel): WayIn | undefined {
  const shortChannelId = idForHint(state, channel);
  const policy = peerPolicyOn(state, channel);
  if (!shortChannelId || !policy || isClosing(channel)) return undefined;
  const { baseMsat, ppm, marginBlocks } = policy;
  const link = state.links.require(channel.link);
  return {
    channel,
    hop: {
      key: peerKeyOf(state, link.name),
      shortChannelId,
      baseMsat,
      ppm,
      marginBlocks,
    },
    // Within our trust. An IOU deposit costs nothing, so any stranger could take all the places.
    fundsMsat: linkTotalMsat(state, link, "theirs", ({ id }) =>
      id === channel.id ? channelFundsMsat(channel, "theirs") : ZERO_MSAT,
    ),
    minMsat: policy.minMsat ?? ZERO_MSAT,
    isInGraph: state.graph.channel(shortChannelId)?.policies.every(Boolean) ?? false,
  };
}

/** Whether others can get to the peer by a public channel, and not only through this node. */
export function isReachable({ state, config }: View, key: NodeKey): boolean {
  const channels = state.graph.node(key)?.channels ?? [];
  return channels.some(({ ends }) => ends.every((end) => end.key !== config.publicKey));
}

/**
 * Whether to name a channel even though the graph can bring the amount. A public one is no
 * secret, and payers with only IOUs may have no way to the graph.
 */
function isNamedAnyway(view: View, { channel, hop }: WayIn): boolean {
  return channel.kind === "lightning" ? channel.isPublic === true : !isReachable(view, hop.key);
}

/** The channel is in our graph, and perhaps not in the payer's yet. */
function isSpreading({ state, nowMs }: View, { channel, isInGraph }: WayIn): boolean {
  const { announcedAtMs = -Infinity } = gossipOf(state, channel.id);
  return isInGraph && nowMs - announcedAtMs < SPREADING_MS;
}

/** The channels that can bring the most come first. */
export function waysIn(state: StateView): WayIn[] {
  const all = state.channels
    .all()
    .flatMap((channel) => wayIn(state, channel) ?? [])
    .sort((a, b) => Number(b.fundsMsat - a.fundsMsat));
  // If none can bring anything now, any of them may by the time that the invoice is paid.
  return all[0]?.fundsMsat ? all.filter(({ fundsMsat }) => fundsMsat > 0n) : all;
}

/** The amount is zero if the payer chooses it. */
export function routeHints(view: View, amountMsat: Msat): HintHop[][] {
  const { state } = view;
  // Nobody pays through a masked peer, and it needs no hint itself.
  const ways = waysIn(state).filter(
    ({ channel: { link } }) => !isMasked(state, link) && !isPeerMasked(state.links.require(link)),
  );
  const unknown = ways.filter(({ isInGraph }) => !isInGraph);
  const known = ways.filter(
    ({ isInGraph, channel, hop }) =>
      isInGraph && isLive(state, channel.id) && isReachable(view, hop.key),
  );
  const neededMsat = amountMsat || (unknown[0]?.fundsMsat ?? 0n);
  const isGraphEnough =
    known.length > 0 && sumMsat(known.map(({ fundsMsat }) => fundsMsat)) >= neededMsat;

  const named: WayIn[] = [];
  for (const way of [...unknown, ...ways.filter((each) => isSpreading(view, each))]) {
    if (named.length === HINTS_MAX) break;
    const isSpare = named.some(
      ({ channel, fundsMsat }) => channel.link === way.channel.link && fundsMsat >= neededMsat,
    );
    if (!isSpare && (!isGraphEnough || isNamedAnyway(view, way))) named.push(way);
  }
  return named.map(({ hop }) => [hop]);
}
