import type { Hex } from "../../../base/bytes.js";
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { Endpoint } from "../../../wire/endpoint.js";
import { requiresUnknown } from "../../../wire/features.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";
import type { Policy } from "../schemas/link.js";

/** BOLT 7's order: the node with the lower key is end 0. */
export type End = 0 | 1;

export interface NodeInfo {
  /** In seconds, as are all times in gossip. */
  readonly timestamp: number;
  /** The node's own text. */
  readonly alias: string;
  readonly color: Hex;
  readonly features: Hex;
  readonly addresses: readonly Endpoint[];
  /** A snapshot says so, and not the node itself. */
  readonly isUnsigned?: true;
}

/**
 * Why a channel is believed: its signatures and the chain, its signatures and most peers, or only a
 * snapshot.
 */
export type ChannelSource = "chain" | "peers" | "snapshot";

/** How the sources other than the chain are doing. Each is absent unless it is used. */
interface Origins {
  snapshot?: { readonly name: string; readonly timestamp?: number; readonly problem?: string };
  /** The links whose peers' reports count. */
  voters?: readonly string[];
}

interface GraphNode {
  readonly key: NodeKey;
  readonly channels: readonly GraphChannel[];
  readonly info?: NodeInfo;
  /** It requires a feature that we do not know, so no route leads through it. */
  readonly isImpassable?: boolean;
}

interface GraphChannel {
  readonly id: ShortChannelId;
  readonly ends: readonly [GraphNode, GraphNode];
  readonly source: ChannelSource;
  readonly capacityMsat: Msat;
  /** Its size is unknown, so the largest payment that either end takes stands in for it. */
  readonly isCapacityGuessed: boolean;
  /** Each end's, for payments that leave it. */
  readonly policies: readonly [Policy | undefined, Policy | undefined];
}

export type GraphView = Pick<Graph, "channelCount" | "node" | "channel" | "nodes" | "channels"> & {
  readonly spentIds: ReadonlySet<ShortChannelId>;
  readonly origins: Readonly<Origins>;
};

type Open<T> = { -readonly [Field in keyof T]: T[Field] };

/**
 * The public channels that gossip has told of. Unlike the tables, it changes in place and is no
 * part of any commit: it holds no money, and can be learned again.
 */
export class Graph {
  /** Lately spent, and so no longer among the channels. An invoice may still name one. */
  readonly spentIds = new Set<ShortChannelId>();
  readonly origins: Origins = {};
  private readonly nodesByKey = new Map<Hex, Open<GraphNode>>();
  private readonly channelsById = new Map<ShortChannelId, Open<GraphChannel>>();

  get channelCount(): number {
    return this.channelsById.size;
  }

  get nodeCount(): number {
    return this.nodesByKey.size;
  }

  node(key: NodeKey): GraphNode | undefined {
    return this.nodesByKey.get(key);
  }

  channel(id: ShortChannelId): GraphChannel | undefined {
    return this.channelsById.get(id);
  }

  nodes(): IterableIterator<GraphNode> {
    return this.nodesByKey.values();
  }

  channels(): IterableIterator<GraphChannel> {
    return this.channelsById.values();
  }

  addChannel(
    id: ShortChannelId,
    keys: readonly [Hex, Hex],
    capacityMsat: Msat | undefined,
    source: ChannelSource = "chain",
  ): void {
    this.removeChannel(id);
    const ends = [this.nodeFor(keys[0]), this.nodeFor(keys[1])] as const;
    const channel: GraphChannel = {
      id,
      ends,
      source,
      capacityMsat: capacityMsat ?? ZERO_MSAT,
      isCapacityGuessed: capacityMsat === undefined,
      policies: [undefined, undefined],
    };
    for (const node of ends) (node.channels as GraphChannel[]).push(channel);
    this.channelsById.set(id, channel);
  }

  removeChannel(id: ShortChannelId): void {
    if (this.channelsById.has(id)) this.removeChannels([id]);
  }

  /** A node goes with its last channel. Each node's list is gone through only once. */
  removeChannels(ids: readonly ShortChannelId[]): void {
    const gone = new Set(ids.flatMap((id) => this.channelsById.get(id) ?? []));
    for (const id of ids) this.channelsById.delete(id);
    for (const { key } of new Set([...gone].flatMap(({ ends }) => ends))) {
      const node = this.nodeFor(key);
      node.channels = node.channels.filter((each) => !gone.has(each));
      if (node.channels.length === 0) this.nodesByKey.delete(key);
    }
  }

  setPolicy(id: ShortChannelId, end: End, policy: Policy): void {
    const channel = this.channelsById.get(id);
    if (!channel) return;
    channel.policies = end === 0 ? [policy, channel.policies[1]] : [channel.policies[0], policy];
    if (!channel.isCapacityGuessed) return;
    const [first = ZERO_MSAT, second = ZERO_MSAT] = channel.policies.map((each) => each?.maxMsat);
    channel.capacityMsat = first > second ? first : second;
  }

  setNodeInfo(key: NodeKey, info: NodeInfo, isImpassable = requiresUnknown(info.features)): void {
    const node = this.nodesByKey.get(key);
    if (!node) return;
    node.info = info;
    node.isImpassable = isImpassable;
  }

  /** A snapshot must not keep payments away from a node that has a signed channel. */
  forgetUnsignedInfo(key: NodeKey): void {
    const node = this.nodesByKey.get(key);
    if (node?.info?.isUnsigned) node.info = node.isImpassable = undefined;
  }

  private nodeFor(key: NodeKey): Open<GraphNode> {
    const node = this.nodesByKey.get(key) ?? { key, channels: [] };
    this.nodesByKey.set(key, node);
    return node;
  }
}
