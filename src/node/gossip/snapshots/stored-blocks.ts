// How the graph's file holds what snapshots have told, so that a node can start without its source.
import type { Decoded } from "../../../wire/codec/codec.js";
import {
  flag,
  list,
  optional,
  publicKey,
  record,
  sizedBytes,
  text,
} from "../../../wire/codec/fields.js";
import { satAmount, u16, u32 } from "../../../wire/codec/numbers.js";
import { ADDRESSES_KEPT_MAX } from "../../../wire/gossip/node-fields.js";
import { wholeTerms } from "../../../wire/gossip/rapid-sync/format.js";
import { shortChannelId } from "../../../wire/short-channel-id.js";
import type { UnsignedGraph } from "./unsigned-graph.js";

const ITEMS_PER_BLOCK = 256;
const NAME_BYTES_MAX = 16_384;
const HOST_BYTES_MAX = 255;

const side = optional(record({ terms: wholeTerms, isDisabled: flag }));
const channel = record({
  id: shortChannelId,
  firstKey: publicKey,
  secondKey: publicKey,
  capacitySat: optional(satAmount),
  isUsable: flag,
  firstSide: side,
  secondSide: side,
  seenAt: u32,
});
const node = record({
  key: publicKey,
  features: sizedBytes,
  addresses: list(record({ host: text(HOST_BYTES_MAX), port: u16 }), ADDRESSES_KEPT_MAX),
});
const progress = record({
  source: text(NAME_BYTES_MAX),
  /** The date of the last snapshot. */
  timestamp: u32,
  /** When we last took a whole one. */
  wholeAt: u32,
});
export const storedBlock = record({
  progress,
  channels: list(channel, ITEMS_PER_BLOCK),
  nodes: list(node, ITEMS_PER_BLOCK),
});

export type Progress = Decoded<typeof progress>;
type StoredBlock = Decoded<typeof storedBlock>;

function* inBlocks<T>(items: Iterable<T>): Generator<T[]> {
  let block: T[] = [];
  for (const item of items) {
    if (block.push(item) < ITEMS_PER_BLOCK) continue;
    yield block;
    block = [];
  }
  if (block.length > 0) yield block;
}

export function* storedBlocksOf(graph: UnsignedGraph, progress: Progress): Generator<StoredBlock> {
  for (const block of inBlocks(graph.channels())) {
    const channels = block.map(({ id, keys, capacitySat, isUsable, sides, seenAt }) => ({
      id,
      capacitySat,
      isUsable,
      seenAt,
      firstKey: keys[0],
      secondKey: keys[1],
      firstSide: sides[0],
      secondSide: sides[1],
    }));
    yield { progress, channels, nodes: [] };
  }
  for (const block of inBlocks(graph.nodes())) {
    const nodes = block.map(({ key, features = "", addresses = [] }) => ({
      key,
      features,
      addresses,
    }));
    yield { progress, channels: [], nodes };
  }
}

export function loadStoredBlock(graph: UnsignedGraph, block: StoredBlock): void {
  for (const each of block.channels) {
    const { id, firstKey, secondKey, capacitySat, isUsable, firstSide, secondSide, seenAt } = each;
    graph.add({
      id,
      keys: [firstKey, secondKey],
      capacitySat,
      isUsable,
      sides: [firstSide, secondSide],
      seenAt,
    });
  }
  for (const each of block.nodes) graph.describe(each, block.progress.timestamp);
}
