// What snapshots have told. It fills the gaps in the graph, and gives way to all that is signed.
// The signed messages are kept elsewhere, and only those are sent, so none of this can reach a peer.
import { fromHex, type Hex } from "../../../base/bytes.js";
import { toMsat, type Sat } from "../../../bitcoin/amount.js";
import { curve } from "../../../bitcoin/curve.js";
import type { Graph } from "../../../core/records/memory/graph.js";
import { policyOfTerms, STALE_SECONDS } from "../../../core/routing/gossip/rules.js";
import { bitsOf, requiresUnknown } from "../../../wire/features.js";
import {
  endsSlice,
  type Sliced,
  type Snapshot,
  type SnapshotNode,
  type SnapshotUpdate,
  type Terms,
} from "../../../wire/gossip/rapid-sync/format.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Context } from "../context.js";

const REMOVALS_PER_SLICE = 5_000;
const FEATURE_SETS_REMEMBERED_MAX = 1_000;

export interface Side {
  readonly terms: Terms;
  readonly isDisabled: boolean;
}

export interface UnsignedChannel {
  readonly id: ShortChannelId;
  /** In the snapshot's order, which need not be the graph's. */
  readonly keys: readonly [Hex, Hex];
  readonly capacitySat?: Sat;
  /** False if it requires a feature. */
  readonly isUsable: boolean;
  readonly sides: [Side | undefined, Side | undefined];
  /** The date of the last snapshot that spoke of it. */
  seenAt: number;
}

const isSameChannel = (a: UnsignedChannel, b: UnsignedChannel): boolean =>
  a.keys[0] === b.keys[0] &&
  a.keys[1] === b.keys[1] &&
  a.capacitySat === b.capacitySat &&
  a.isUsable === b.isUsable;

export class UnsignedGraph {
  private readonly channelsById = new Map<ShortChannelId, UnsignedChannel>();
  /** Thousands of nodes share a few sets, and lnd's is long. */
  private readonly featureSets = new Map<Hex, { features: Hex; isImpassable: boolean }>();
  private readonly graph: Graph;

  constructor(private readonly context: Context) {
    this.graph = context.around.state.graph;
  }

  get channelCount(): number {
    return this.channelsById.size;
  }

  *channels(): Generator<UnsignedChannel> {
    for (const channel of this.channelsById.values()) if (this.holds(channel.id)) yield channel;
  }

  *nodes(): Generator<SnapshotNode> {
    for (const { key, info } of this.graph.nodes()) if (info?.isUnsigned) yield { key, ...info };
  }

  /**
   * The format does not say whether a snapshot is the whole graph. It is taken to be if it leans on
   * no earlier one, and has at least half of the channels that we hold.
   */
  *looksWhole({ channels, updates }: Snapshot): Sliced<boolean> {
    const ids = new Set(channels.map(({ id }) => id));
    yield;
    if (updates.some(({ id, isIncremental }) => isIncremental || !ids.has(id))) return false;
    yield;
    const repeated = [...this.channelsById.keys()].filter((id) => ids.has(id));
    return 2 * repeated.length >= this.channelCount;
  }

  *apply(snapshot: Snapshot, isWhole: boolean): Sliced<void> {
    const { timestamp: seenAt } = snapshot;
    const announced = new Map<ShortChannelId, UnsignedChannel>();
    for (const [index, { id, keys, capacitySat, features }] of snapshot.channels.entries()) {
      const isUsable = features === "" || bitsOf(features).every((bit) => bit % 2 === 1);
      announced.set(id, { id, keys, capacitySat, isUsable, sides: [undefined, undefined], seenAt });
      if (endsSlice(index)) yield;
    }
    yield* this.removeWhere((held) => {
      const told = announced.get(held.id);
      return told ? !isSameChannel(held, told) : isWhole;
    });
    for (const [index, channel] of [...announced.values()].entries()) {
      const held = this.channelsById.get(channel.id);
      if (held) held.seenAt = seenAt;
      else this.add(channel);
      if (endsSlice(index)) yield;
    }
    const updated = [new Set<ShortChannelId>(), new Set<ShortChannelId>()] as const;
    for (const [index, update] of snapshot.updates.entries()) {
      this.update(update, seenAt);
      updated[update.side].add(update.id);
      if (endsSlice(index)) yield;
    }
    for (const [index, channel] of (isWhole ? [...this.channels()] : []).entries()) {
      for (const side of [0, 1] as const)
        if (!updated[side].has(channel.id)) this.disable(channel.id, side, seenAt);
      if (endsSlice(index)) yield;
    }
    for (const [index, node] of snapshot.nodes.entries()) {
      this.describe(node, seenAt);
      if (endsSlice(index)) yield;
    }
  }

  *removeStale(): Sliced<void> {
    const oldest = this.context.nowSeconds - STALE_SECONDS;
    yield* this.removeWhere(({ seenAt }) => seenAt <= oldest);
  }

  /** Does nothing for a channel that we know better, or that there is no room for. */
  add(channel: UnsignedChannel): void {
    const { graph } = this;
    const { limits, around } = this.context;
    const { id, keys, capacitySat } = channel;
    const isOurs = keys.includes(around.config.publicKey) || around.state.shortIds.get(id);
    if (isOurs || graph.channel(id) || graph.spentIds.has(id) || keys[0] === keys[1]) return;
    const newKeys = keys.filter((key) => !graph.node(key));
    if (graph.channelCount >= limits.channelsMax) return;
    if (newKeys.length > 0 && graph.nodeCount + newKeys.length > limits.nodesMax) return;
    // No onion can be made for a key that is not on the curve.
    if (!newKeys.every((key) => curve().isPublicKey(fromHex(key)))) return;

    const ordered = keys[0] < keys[1] ? keys : ([keys[1], keys[0]] as const);
    const capacityMsat = capacitySat === undefined ? undefined : toMsat(capacitySat);
    graph.addChannel(id, ordered, capacityMsat, "snapshot");
    // The graph's own strings, so that a node's key is in memory once.
    const held = {
      ...channel,
      keys: [graph.node(keys[0])!.key, graph.node(keys[1])!.key] as const,
    };
    this.channelsById.set(id, held);
    for (const side of [0, 1] as const) this.showSide(held, side);
  }

  /** A node with a signed channel speaks for itself. */
  describe({ key, features, addresses }: SnapshotNode, timestamp: number): void {
    const node = this.graph.node(key);
    if (!node || this.context.known.hasNode(key) || (features === undefined && !addresses)) return;
    const set = this.featureSet(features ?? node.info?.features ?? "");
    const said = { features: set.features, addresses: addresses ?? node.info?.addresses ?? [] };
    const info = { timestamp, alias: "", color: "000000", isUnsigned: true, ...said } as const;
    this.graph.setNodeInfo(key, info, set.isImpassable);
  }

  /** False once a signed channel has taken its place. */
  private holds(id: ShortChannelId): boolean {
    return this.graph.channel(id)?.source === "snapshot";
  }

  private update(update: SnapshotUpdate, seenAt: number): void {
    const { id, side, isDisabled } = update;
    const channel = this.channelsById.get(id);
    if (!channel || !this.holds(id)) return;
    const before = channel.sides[side]?.terms;
    const terms = update.isIncremental ? before && { ...before, ...update.terms } : update.terms;
    if (!terms) return;
    channel.sides[side] = { terms, isDisabled };
    channel.seenAt = seenAt;
    this.showSide(channel, side);
  }

  private disable(id: ShortChannelId, side: 0 | 1, seenAt: number): void {
    this.update({ id, side, isDisabled: true, isIncremental: true, terms: {} }, seenAt);
  }

  private showSide({ id, keys, sides, capacitySat, isUsable }: UnsignedChannel, side: 0 | 1): void {
    const told = sides[side];
    if (!told) return;
    const capacityMsat = capacitySat === undefined ? undefined : toMsat(capacitySat);
    const end = keys[0] < keys[1] === (side === 0) ? 0 : 1;
    const isDisabled = told.isDisabled || !isUsable;
    this.graph.setPolicy(id, end, policyOfTerms(told.terms, isDisabled, capacityMsat));
  }

  private *removeWhere(isGone: (channel: UnsignedChannel) => boolean): Sliced<void> {
    const gone = [...this.channelsById.values()]
      .filter((each) => isGone(each) || !this.holds(each.id))
      .map(({ id }) => id);
    while (gone.length > 0) {
      const ids = gone.splice(-REMOVALS_PER_SLICE);
      this.graph.removeChannels(ids.filter((id) => this.holds(id)));
      for (const id of ids) this.channelsById.delete(id);
      yield;
    }
  }

  private featureSet(features: Hex): { features: Hex; isImpassable: boolean } {
    const set = this.featureSets.get(features) ?? {
      features,
      isImpassable: requiresUnknown(features),
    };
    if (this.featureSets.size >= FEATURE_SETS_REMEMBERED_MAX) this.featureSets.clear();
    this.featureSets.set(features, set);
    return set;
  }
}
