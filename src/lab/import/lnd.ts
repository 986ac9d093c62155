// `lncli describegraph`, which is also the answer of lnd's `/v1/graph`.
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

/** Protobuf's JSON may leave a zero out. */
const orZero = v.nullish(quantity, 0);

const Policy = v.nullish(
  fields({
    time_lock_delta: orZero,
    min_htlc: orZero,
    max_htlc_msat: orZero,
    fee_base_msat: orZero,
    fee_rate_milli_msat: orZero,
    disabled: flag,
    inbound_fee_base_msat: v.optional(v.unknown()),
    inbound_fee_rate_milli_msat: v.optional(v.unknown()),
  }),
);
type Policy = v.InferOutput<typeof Policy>;

/** Warnet's copies of the graph call the key `id`. */
const Node = v.lazy((node) =>
  v.is(v.object({ id: v.string(), pub_key: v.optional(v.never()) }), node)
    ? v.pipe(
        fields({ id: nodeKey, alias }),
        v.transform((each) => ({ ...each, pub_key: each.id })),
      )
    : fields({ pub_key: nodeKey, alias }),
);

const Graph = fields({
  nodes: v.nullish(listOf(Node), []),
  edges: listOf(
    fields({
      channel_id: v.optional(v.unknown()),
      node1_pub: nodeKey,
      node2_pub: nodeKey,
      capacity: quantity,
      node1_policy: Policy,
      node2_policy: Policy,
    }),
  ),
});

function directionOf(policy: Policy): Direction {
  if (!policy || policy.disabled) return { isDisabled: true };
  return {
    baseMsat: policy.fee_base_msat,
    ppm: policy.fee_rate_milli_msat,
    marginBlocks: policy.time_lock_delta,
    minMsat: policy.min_htlc,
    // Zero stands for an update from before there was such a field.
    maxMsat: policy.max_htlc_msat || undefined,
  };
}

const hasInboundFee = (policy: Policy): boolean =>
  [policy?.inbound_fee_base_msat, policy?.inbound_fee_rate_milli_msat].some((each) => Number(each));

export function readLndGraph(data: unknown, losses: Losses): ForeignGraph {
  const { nodes, edges } = checked(Graph, data);
  const seen = new Set<string>();
  const channels = edges.flatMap((edge): ForeignChannel[] => {
    const ends = [edge.node1_pub, edge.node2_pub] as const;
    // As a number, an id has lost its last digits, and two channels could pass for one.
    if (typeof edge.channel_id === "string") {
      const name = `${edge.channel_id} ${ends.join()}`;
      if (seen.has(name)) return (losses.add("repeated"), []);
      seen.add(name);
    }
    const policies = [edge.node1_policy, edge.node2_policy] as const;
    return [
      {
        ends,
        capacitySat: edge.capacity,
        directions: [directionOf(policies[0]), directionOf(policies[1])],
        losses: policies.filter(hasInboundFee).map(() => "inboundFee"),
      },
    ];
  });
  return { aliases: new Map(nodes.map((node) => [node.pub_key, node.alias])), channels };
}
