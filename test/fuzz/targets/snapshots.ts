// Snapshots of the graph: read, written again, applied to a graph, and kept in the graph's file.
import assert from "node:assert/strict";
import { Graph } from "../../../src/core/records/memory/graph.js";
import { Context } from "../../../src/node/gossip/context.js";
import { GOSSIP_LIMITS } from "../../../src/node/gossip/limits.js";
import {
  loadStoredBlock,
  storedBlock,
  storedBlocksOf,
} from "../../../src/node/gossip/snapshots/stored-blocks.js";
import { UnsignedGraph } from "../../../src/node/gossip/snapshots/unsigned-graph.js";
import { decode, encode } from "../../../src/wire/codec/codec.js";
import { bytesOfSnapshot, snapshotIn } from "../../support/snapshots.js";
import { isAccepted } from "../oracle.js";
import type { Target } from "../target.js";

const PROGRESS = { source: "a file", timestamp: 1, wholeAt: 1 };

function newGraph(): UnsignedGraph {
  const state = { graph: new Graph(), shortIds: new Map() };
  return new UnsignedGraph(new Context({ state, config: { publicKey: "" } }, GOSSIP_LIMITS));
}

const blocksOf = (graph: UnsignedGraph): Uint8Array[] =>
  [...storedBlocksOf(graph, PROGRESS)].map((block) => encode(storedBlock, block));

export function storedAfter(snapshot): Uint8Array[] {
  const graph = newGraph();
  Array.from(graph.apply(snapshot, true));
  return blocksOf(graph);
}

function reloaded(blocks: readonly Uint8Array[]): Uint8Array[] {
  const graph = newGraph();
  for (const block of blocks) loadStoredBlock(graph, decode(storedBlock, block).value);
  return blocksOf(graph);
}

export const target: Target = {
  snapshot(input) {
    const read = snapshotIn(input);
    if (!read.ok) return isAccepted(read);
    const stored = storedAfter(read.value);
    assert.deepEqual(reloaded(stored), stored);
    // The writer takes one update for each direction, and keys whose first byte leaves room for flags.
    const { nodes, updates } = read.value;
    const directions = new Set(updates.map(({ id, side }) => `${id} ${side}`));
    if (directions.size < updates.length || nodes.some(({ key }) => key >= "04")) return true;
    const again = snapshotIn(bytesOfSnapshot(read.value));
    assert.deepEqual([again.value.channels, again.value.updates], [read.value.channels, updates]);
    return true;
  },

  storedBlock(input) {
    const block = decode(storedBlock, input);
    if (block.ok) assert.deepEqual(reloaded(reloaded([input])), reloaded([input]));
    return isAccepted(block);
  },
};
