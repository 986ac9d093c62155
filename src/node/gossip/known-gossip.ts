// The signed messages that we have accepted, kept in step with the graph that is read from them.
import type { Hex } from "../../base/bytes.js";
import { toMsat, type Sat } from "../../bitcoin/amount.js";
import type { Outpoint } from "../../bitcoin/transaction.js";
import { isTooFarAhead } from "../../core/peers/gossip-time.js";
import type { End, Graph } from "../../core/records/memory/graph.js";
import { endOf, policyOf } from "../../core/routing/gossip/rules.js";
import { bitsOf } from "../../wire/features.js";
import { decodeAddresses, decodeAlias } from "../../wire/gossip/node-fields.js";
import type {
  ChannelAnnouncement,
  ChannelUpdate,
  NodeAnnouncement,
  SignedGossip,
} from "../../wire/gossip/signatures.js";
import { positionOf, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { GossipLimits } from "./limits.js";
import { messageIn, type Packed } from "./packed.js";

export const ENDS: readonly End[] = [0, 1];

export interface Kept {
  readonly packed: Packed;
  /** A channel announcement has no timestamp, so for one of those this is when we learned of it. */
  readonly timestamp: number;
  /** The connection that it came by. */
  readonly origin?: string;
}

/** Why a channel is believed. Only one with a funding is passed on to peers. */
export type Evidence =
  | { readonly outpoint: Outpoint; readonly amountSat: Sat; readonly witnesses?: undefined }
  /** How many peers have reported it. */
  | { readonly outpoint?: undefined; readonly amountSat?: undefined; readonly witnesses: number };

export type KnownChannel = Evidence & {
  readonly id: ShortChannelId;
  readonly keys: readonly [Hex, Hex];
  /** False if it requires a feature. BOLT 9 has none for channels yet. */
  readonly isUsable: boolean;
  readonly announcement: Kept;
  readonly updates: [Kept | undefined, Kept | undefined];
};

/** Out of the graph, and told to nobody. It is kept in case the spend is undone, or is a splice. */
export type SpentChannel = KnownChannel & { readonly seenSpentAtHeight: number };

export const isProved = ({ outpoint }: KnownChannel): boolean => outpoint !== undefined;

export function inChainOrder(a: ShortChannelId, b: ShortChannelId): number {
  const [first, second] = [positionOf(a), positionOf(b)];
  return (
    first.height - second.height ||
    first.transactionIndex - second.transactionIndex ||
    first.outputIndex - second.outputIndex
  );
}

export class KnownGossip {
  /** Counts the changes. */
  version = 0;
  private readonly channelsById = new Map<ShortChannelId, KnownChannel>();
  private readonly idsByHeight = new Map<number, ShortChannelId[]>();
  /** Every node with a channel, announced or not. */
  private readonly nodesByKey = new Map<Hex, Kept | undefined>();
  private readonly spentById = new Map<ShortChannelId, SpentChannel>();
  /** The announcements of nodes whose last channel is among the spent ones. */
  private readonly dormantNodes = new Map<Hex, Kept>();

  constructor(
    private readonly graph: Graph,
    private readonly limits: GossipLimits,
  ) {}

  get channelCount(): number {
    return this.channelsById.size;
  }

  get isFull(): boolean {
    return this.channelCount >= this.limits.channelsMax;
  }

  channel(id: ShortChannelId): KnownChannel | undefined {
    return this.channelsById.get(id);
  }

  channels(): IterableIterator<KnownChannel> {
    return this.channelsById.values();
  }

  get spentCount(): number {
    return this.spentById.size;
  }

  spent(id: ShortChannelId): SpentChannel | undefined {
    return this.spentById.get(id);
  }

  spentChannels(): IterableIterator<SpentChannel> {
    return this.spentById.values();
  }

  /** In the order of the chain, from the first height up to but not including the other. */
  *channelsBetween(firstHeight: number, endHeight: number): Generator<KnownChannel> {
    const heights = Uint32Array.from(this.idsByHeight.keys());
    for (const height of heights.filter((each) => each >= firstHeight && each < endHeight).sort()) {
      for (const id of this.idsByHeight.get(height)?.toSorted(inChainOrder) ?? []) {
        const channel = this.channel(id);
        if (channel) yield channel;
      }
    }
  }

  hasNode(key: Hex): boolean {
    return this.nodesByKey.has(key);
  }

  hasProvedChannel(key: Hex): boolean {
    return this.graph.node(key)?.channels.some(({ source }) => source === "chain") === true;
  }

  node(key: Hex): Kept | undefined {
    return this.nodesByKey.get(key);
  }

  nodeKeys(): IterableIterator<Hex> {
    return this.nodesByKey.keys();
  }

  /**
   * Whether the message is newer than what we have. A kept message that is dated too far ahead,
   * which we took while our clock was fast, does not count.
   */
  isNews(message: SignedGossip, nowSeconds: number): boolean {
    if (message.kind === "channel_announcement")
      return !this.channel(message.shortId)?.outpoint || this.isRival(message);
    const kept =
      message.kind === "node_announcement"
        ? this.node(message.key)
        : (this.channel(message.shortId) ?? this.spent(message.shortId))?.updates[endOf(message)];
    return !kept || message.timestamp > kept.timestamp || isTooFarAhead(kept.timestamp, nowSeconds);
  }

  /**
   * Whether it has the id of a proved channel, and other funding keys. A reorganisation may have
   * given it that id before we have noticed, and it will not be announced again.
   */
  isRival({ shortId, fundingKey1, fundingKey2 }: ChannelAnnouncement): boolean {
    const held = this.channel(shortId);
    if (!held?.outpoint) return false;
    const proved = messageIn(held.announcement.packed) as ChannelAnnouncement;
    return ![fundingKey1, fundingKey2].every(
      (key) => key === proved.fundingKey1 || key === proved.fundingKey2,
    );
  }

  hasRoomFor({ nodeKey1, nodeKey2 }: ChannelAnnouncement): boolean {
    const newNodes = [nodeKey1, nodeKey2].filter((key) => !this.hasNode(key)).length;
    return (
      !this.isFull && (newNodes === 0 || this.nodesByKey.size + newNodes <= this.limits.nodesMax)
    );
  }

  addChannel(
    { shortId: id, nodeKey1, nodeKey2, features }: ChannelAnnouncement,
    announcement: Kept,
    { outpoint, amountSat, witnesses }: Evidence,
  ): void {
    const capacityMsat = amountSat === undefined ? undefined : toMsat(amountSat);
    this.graph.addChannel(id, [nodeKey1, nodeKey2], capacityMsat, outpoint ? "chain" : "peers");
    // The graph's own strings, so that a node's key is in memory once.
    const [first, second] = this.graph.channel(id)!.ends;
    const keys = [first.key, second.key] as const;
    const isUsable = bitsOf(features).every((bit) => bit % 2 === 1);
    const updates: KnownChannel["updates"] = [undefined, undefined];
    const evidence: Evidence = witnesses === undefined ? { outpoint, amountSat } : { witnesses };
    this.channelsById.set(id, { id, keys, isUsable, announcement, updates, ...evidence });
    const { height } = positionOf(id);
    this.idsByHeight.set(height, [...(this.idsByHeight.get(height) ?? []), id]);
    for (const key of keys) if (!this.hasNode(key)) this.addNode(key);
    const replaced = this.spent(id);
    if (replaced) this.forgetSpent([replaced]);
    this.version += 1;
  }

  /** More peers have reported a channel that was in doubt. */
  confirm(channel: KnownChannel, witnesses: number): void {
    this.channelsById.set(channel.id, {
      ...channel,
      outpoint: undefined,
      amountSat: undefined,
      witnesses,
    });
    this.version += 1;
  }

  markSpent(channel: KnownChannel, seenSpentAtHeight: number): void {
    const nodes = channel.keys.map((key) => [key, this.node(key)] as const);
    this.removeChannel(channel);
    if (this.spentCount >= this.limits.spentChannelsMax) return;
    this.spentById.set(channel.id, { ...channel, seenSpentAtHeight });
    this.graph.spentIds.add(channel.id);
    for (const [key, kept] of nodes)
      if (kept && !this.hasNode(key)) this.dormantNodes.set(key, kept);
  }

  /** Puts a channel back into the graph after a reorganisation has undone its spend. */
  restore(spent: SpentChannel): void {
    const announcement = messageIn(spent.announcement.packed) as ChannelAnnouncement;
    if (!this.hasRoomFor(announcement)) return this.forgetSpent([spent]);
    this.addChannel(announcement, spent.announcement, spent);
    for (const kept of spent.updates) {
      if (kept)
        this.setUpdate(this.channel(spent.id)!, messageIn(kept.packed) as ChannelUpdate, kept);
    }
  }

  forgetSpent(channels: readonly SpentChannel[]): void {
    if (channels.length === 0) return;
    for (const { id } of channels) {
      this.spentById.delete(id);
      this.graph.spentIds.delete(id);
    }
    const stillNamed = new Set([...this.spentChannels()].flatMap(({ keys }) => keys));
    for (const key of this.dormantNodes.keys())
      if (!stillNamed.has(key)) this.dormantNodes.delete(key);
  }

  removeChannel({ id, keys }: KnownChannel): void {
    this.graph.removeChannel(id);
    this.channelsById.delete(id);
    const { height } = positionOf(id);
    const others = this.idsByHeight.get(height)?.filter((each) => each !== id) ?? [];
    if (others.length > 0) this.idsByHeight.set(height, others);
    else this.idsByHeight.delete(height);
    for (const key of keys) {
      const left = this.graph.node(key)?.channels ?? [];
      if (left.every(({ source }) => source === "snapshot")) this.nodesByKey.delete(key);
    }
    this.version += 1;
  }

  setUpdate(channel: KnownChannel, update: ChannelUpdate, kept: Kept): void {
    const end = endOf(update);
    const { amountSat } = channel;
    const policy = policyOf(update, amountSat === undefined ? undefined : toMsat(amountSat));
    channel.updates[end] = kept;
    this.graph.setPolicy(
      channel.id,
      end,
      channel.isUsable ? policy : { ...policy, isDisabled: true },
    );
    this.version += 1;
  }

  /** Forgets one end's terms, so that no payment is routed out of that end any more. */
  dropUpdate(channel: KnownChannel, end: End): void {
    const policy = this.graph.channel(channel.id)?.policies[end];
    channel.updates[end] = undefined;
    if (policy) this.graph.setPolicy(channel.id, end, { ...policy, isDisabled: true });
    this.version += 1;
  }

  /** Does nothing for a node without a channel. */
  setNode(message: NodeAnnouncement, kept: Kept): void {
    const { key, timestamp, color, features } = message;
    if (!this.hasNode(key)) return;
    const decoded = decodeAddresses(message.addresses);
    const addresses = decoded.ok ? decoded.value : [];
    const alias = decodeAlias(message.alias);
    this.nodesByKey.set(key, kept);
    this.graph.setNodeInfo(key, { timestamp, alias, color, features, addresses });
    this.version += 1;
  }

  private addNode(key: Hex): void {
    this.nodesByKey.set(key, undefined);
    this.graph.forgetUnsignedInfo(key);
    const kept = this.dormantNodes.get(key);
    this.dormantNodes.delete(key);
    if (kept) this.setNode(messageIn(kept.packed) as NodeAnnouncement, kept);
  }
}
