import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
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
  readonly capacityMsat: Msat;
  /** Each end's, for payments that leave it. */
  readonly policies: readonly [Policy | undefined, Policy | undefined];
}

export type GraphView = Pick<Graph, "channelCount" | "node" | "channel" | "nodes" | "channels"> & {
  readonly spentIds: ReadonlySet<ShortChannelId>;
};

type Open<T> = { -readonly [Field in keyof T]: T[Field] };

/**
 * The public channels that gossip has told of. Unlike the tables, it changes in place and is no
 * part of any commit: it holds no money, and can be learned again.
 */
export class Graph {
  /** Lately spent, and so no longer among the channels. An invoice may still name one. */
  readonly spentIds = new Set<ShortChannelId>();
  private readonly nodesByKey = new Map<Hex, Open<GraphNode>>();
  private readonly channelsById = new Map<ShortChannelId, Open<GraphChannel>>();

  get channelCount(): number {
    return this.channelsById.size;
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

  addChannel(id: ShortChannelId, keys: readonly [Hex, Hex], capacityMsat: Msat): void {
    this.removeChannel(id);
    const ends = [this.nodeFor(keys[0]), this.nodeFor(keys[1])] as const;
    const channel: GraphChannel = { id, ends, capacityMsat, policies: [undefined, undefined] };
    for (const node of ends) (node.channels as GraphChannel[]).push(channel);
    this.channelsById.set(id, channel);
  }

  /** A node goes with its last channel. */
  removeChannel(id: ShortChannelId): void {
    const channel = this.channelsById.get(id);
    if (!channel) return;
    this.channelsById.delete(id);
    for (const { key } of channel.ends) {
      const node = this.nodeFor(key);
      node.channels = node.channels.filter((each) => each !== channel);
      if (node.channels.length === 0) this.nodesByKey.delete(key);
    }
  }

  setPolicy(id: ShortChannelId, end: End, policy: Policy): void {
    const channel = this.channelsById.get(id);
    if (!channel) return;
    channel.policies = end === 0 ? [policy, channel.policies[1]] : [channel.policies[0], policy];
  }

  setNodeInfo(key: NodeKey, info: NodeInfo): void {
    const node = this.nodesByKey.get(key);
    if (!node) return;
    node.info = info;
    node.isImpassable = requiresUnknown(info.features);
  }

  private nodeFor(key: NodeKey): Open<GraphNode> {
    const node = this.nodesByKey.get(key) ?? { key, channels: [] };
    this.nodesByKey.set(key, node);
    return node;
  }
}
