// `lightning-cli listchannels`, which has an entry for each direction. It has no aliases, unless the
// `nodes` of `listnodes` have been merged into it.
import * as v from "valibot";
import {
  alias,
  checked,
  fields,
  flag,
  listOf,
  nodeKey,
  quantity,
  type Direction,
  type ForeignChannel,
  type ForeignGraph,
  type Losses,
} from "./foreign-graph.js";

const Half = fields({
  source: nodeKey,
  destination: nodeKey,
  short_channel_id: v.string("text"),
  amount_msat: quantity,
  public: flag,
  active: flag,
  base_fee_millisatoshi: quantity,
  fee_per_millionth: quantity,
  delay: quantity,
  htlc_minimum_msat: v.optional(quantity),
  htlc_maximum_msat: v.optional(quantity),
});
type Half = v.InferOutput<typeof Half>;

const Graph = fields({
  nodes: v.nullish(listOf(fields({ nodeid: nodeKey, alias })), []),
  channels: listOf(Half),
});

function directionOf(half: Half | undefined): Direction {
  if (!half || half.active === false) return { isDisabled: true };
  return {
    baseMsat: half.base_fee_millisatoshi,
    ppm: half.fee_per_millionth,
    marginBlocks: half.delay,
    minMsat: half.htlc_minimum_msat,
    maxMsat: half.htlc_maximum_msat,
  };
}

export function readCoreLightningGraph(data: unknown, losses: Losses): ForeignGraph {
  const { nodes, channels: halves } = checked(Graph, data);
  const paired = new Map<string, [Half, Half?]>();
  for (const half of halves) {
    const name = [half.short_channel_id, ...[half.source, half.destination].sort()].join();
    const pair = paired.get(name);
    if (!pair) paired.set(name, [half]);
    else if (pair[1] || pair[0].source === half.source) losses.add("repeated");
    else pair[1] = half;
  }
  const channels = [...paired.values()].map(([first, second]): ForeignChannel => ({
    ends: [first.source, first.destination],
    capacitySat: Math.floor(first.amount_msat / 1_000),
    directions: [directionOf(first), directionOf(second)],
    losses: first.public === false ? ["private"] : [],
  }));
  return { aliases: new Map(nodes.map((node) => [node.nodeid, node.alias])), channels };
}
