// SimLN's simulation file, of the kind that describes a network: `sim_network`.
import * as v from "valibot";
import { UserError } from "../../base/errors.js";
import { HTLCS_ACCEPTED_MAX } from "../../core/channels/lightning/open/channel-params.js";
import { PAYMENTS_MAX } from "../network-file/network.js";
import type { SeededRandom } from "../sim/world/seeded-random.js";
import {
  alias,
  checked,
  fields,
  listOf,
  nodeKey,
  quantity,
  type Direction,
  type ForeignChannel,
  type ForeignGraph,
  type ForeignPayment,
  type Losses,
} from "./foreign-graph.js";

const Policy = fields({
  pubkey: nodeKey,
  alias,
  max_htlc_count: v.optional(quantity),
  max_in_flight_msat: v.optional(quantity),
  min_htlc_size_msat: v.optional(quantity),
  max_htlc_size_msat: v.optional(quantity),
  cltv_expiry_delta: quantity,
  base_fee: quantity,
  fee_rate_prop: quantity,
});
type Policy = v.InferOutput<typeof Policy>;

const Activity = fields({
  source: v.string("a node's key or alias"),
  destination: v.string("a node's key or alias"),
  count: v.nullish(quantity, 1),
  amount_msat: v.union([quantity, v.tuple([quantity, quantity])], "a whole number, or two in [ ]"),
});

const Simulation = fields({
  sim_network: v.nullish(
    listOf(fields({ capacity_msat: quantity, node_1: Policy, node_2: Policy })),
    [],
  ),
  activity: v.nullish(listOf(Activity), []),
});

const directionOf = (policy: Policy): Direction => ({
  baseMsat: policy.base_fee,
  ppm: policy.fee_rate_prop,
  marginBlocks: policy.cltv_expiry_delta,
  minMsat: policy.min_htlc_size_msat,
  maxMsat: policy.max_htlc_size_msat,
});

function paymentsOf(
  activities: readonly v.InferOutput<typeof Activity>[],
  aliases: ReadonlyMap<string, string>,
  losses: Losses,
  random: SeededRandom,
): ForeignPayment[] {
  const keysByAlias = new Map<string, string | undefined>();
  for (const [key, name] of aliases) keysByAlias.set(name, keysByAlias.has(name) ? undefined : key);
  const keyOf = (id: string): string | undefined =>
    aliases.has(id.toLowerCase()) ? id.toLowerCase() : keysByAlias.get(id);

  const payments: ForeignPayment[] = [];
  for (const { source, destination, count, amount_msat: amount } of activities) {
    const [from, to] = [keyOf(source), keyOf(destination)];
    losses.add(from && to ? "schedule" : "activity");
    if (!from || !to) continue;
    const kept = Math.min(count, PAYMENTS_MAX - payments.length);
    losses.add("payment", count - kept);
    for (let made = 0; made < kept; made += 1) {
      const amountMsat = Array.isArray(amount) ? random.between(...amount) : amount;
      payments.push({ from, to, amountSat: Math.max(1, Math.round(amountMsat / 1_000)) });
    }
  }
  return payments;
}

export function readSimLnGraph(data: unknown, losses: Losses, random: SeededRandom): ForeignGraph {
  const { sim_network: network, activity } = checked(Simulation, data);
  if (network.length === 0) {
    throw new UserError(
      'It has no channels under "sim_network". If it names real nodes, import the describegraph or listchannels of one.',
    );
  }
  const aliases = new Map<string, string>();
  const channels = network.map(({ capacity_msat, node_1, node_2 }): ForeignChannel => {
    const policies = [node_1, node_2];
    for (const each of policies) aliases.set(each.pubkey, aliases.get(each.pubkey) || each.alias);
    const isStricter = ({ max_htlc_count, max_in_flight_msat }: Policy): boolean =>
      (max_htlc_count ?? Infinity) < HTLCS_ACCEPTED_MAX ||
      (max_in_flight_msat ?? Infinity) < capacity_msat;
    return {
      ends: [node_1.pubkey, node_2.pubkey],
      capacitySat: Math.floor(capacity_msat / 1_000),
      directions: [directionOf(node_1), directionOf(node_2)],
      losses: policies.filter(isStricter).map(() => "inFlight"),
    };
  });
  return { aliases, channels, payments: paymentsOf(activity, aliases, losses, random) };
}
