// What the core keeps of gossip, and what it hands to the runtime's gossip service.
import type { Hex } from "../../../base/bytes.js";
import type {
  ChannelAnnouncement,
  ChannelUpdate,
  SignedGossip,
} from "../../../wire/gossip/signatures.js";
import type { GossipMessage, Message } from "../../../wire/messages/messages.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import { isOnChain, type LightningChannel } from "../../channels/lightning/lightning-channel.js";
import type { State } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { peerKeyOf } from "../../peers/link.js";
import type { End } from "../../records/memory/graph.js";

/** The gossip of one of our own channels. After a reorganisation, its messages name an old id. */
export interface ChannelGossip {
  /** Verified, and waiting for the funding to be deep enough for us too. */
  readonly theirSignatures?: Message<"announcement_signatures">;
  readonly announcement?: ChannelAnnouncement;
  readonly announcedAtMs?: number;
  readonly ours?: ChannelUpdate;
  /** Ours is dated before an earlier one. If the clock was slow then, the network has ignored it. */
  readonly isBackdated?: boolean;
  /** The state may be old, so the network may have a later update than `ours`, with other terms. */
  readonly mayBeSuperseded?: boolean;
  readonly theirs?: ChannelUpdate;
  /** Only for an announced channel. */
  readonly awaySinceMs?: number;
}

/** What has been said about a channel on the current connection. */
export interface GossipSession {
  /** The id that our `announcement_signatures` were for. */
  readonly signedId?: ShortChannelId;
  /** Of our update that the peer has been sent. */
  readonly sentTimestamp?: number;
  /** The peer's last, if it is from the future, and unverified. Our own clock may be the wrong one. */
  readonly earlyUpdate?: ChannelUpdate;
  /** How many of the peer's messages have been verified in this minute. */
  readonly checks?: { readonly minute: number; readonly count: number };
}

export interface GossipPeer {
  readonly connectionId: string;
  readonly link: string;
  readonly key: Hex;
  readonly isAmiko: boolean;
  readonly hasGossipQueries: boolean;
}

export type HeardGossip = Exclude<GossipMessage, { kind: "announcement_signatures" }>;

export type GossipOrder =
  | { readonly kind: "peerUp"; readonly peer: GossipPeer }
  | { readonly kind: "peerDown"; readonly connectionId: string }
  | { readonly kind: "clockSet" }
  | {
      readonly kind: "heard";
      readonly connectionId: string;
      readonly message: HeardGossip;
      readonly bytes: Uint8Array;
    }
  /** A Lightning channel of ours is in use. There are no messages unless it is announced. */
  | { readonly kind: "ownChannel"; readonly messages: readonly SignedGossip[] };

export interface GossipEffect {
  readonly kind: "gossip";
  readonly order: GossipOrder;
}

const NOTHING_YET: ChannelGossip = {};

export const gossipOf = (state: State, channelId: Hex): ChannelGossip =>
  state.channelGossip.get(channelId) ?? NOTHING_YET;

export function updateGossip(step: Step, channelId: Hex, fields: Partial<ChannelGossip>): void {
  step.state.channelGossip.put(channelId, { ...gossipOf(step.state, channelId), ...fields });
}

export function noteInSession({ state }: Step, channelId: Hex, fields: GossipSession): void {
  const { gossip } = state.sessions.require(channelId);
  state.sessions.update(channelId, { gossip: { ...gossip, ...fields } });
}

export function isAnnounced(state: State, { id, shortId }: LightningChannel): boolean {
  return shortId !== undefined && gossipOf(state, id).announcement?.shortId === shortId;
}

export function isClosing(channel: LightningChannel): boolean {
  const { withdrawal, failure, theirShutdownScript } = channel;
  return (withdrawal ?? failure ?? theirShutdownScript) !== undefined || isOnChain(channel);
}

export const ourEnd = ({ state, config }: Step, channel: LightningChannel): End =>
  config.publicKey < peerKeyOf(state, channel.link) ? 0 : 1;
