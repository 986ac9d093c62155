import { plural, quoted } from "../../base/text.js";
import type { Policy, StateView } from "../../core/api/types.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import type { Command } from "../command.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";

const CHANNELS_PRINTED_MAX = 100;

interface PolicyView {
  readonly feeBaseMsat: string;
  readonly feePpm: number;
  readonly delayBlocks: number;
  readonly isDisabled: boolean;
}

interface GraphView {
  readonly nodes: readonly {
    readonly key: string;
    readonly alias?: string;
    readonly addresses: readonly string[];
  }[];
  readonly channels: readonly (AmountFields<"capacity"> & {
    readonly id: string;
    /** Each end's terms are for payments that leave it. They are absent until it has told them. */
    readonly ends: readonly { readonly node: string; readonly terms?: PolicyView }[];
  })[];
}

function policyView({ baseMsat, ppm, marginBlocks, isDisabled = false }: Policy): PolicyView {
  return { feeBaseMsat: baseMsat.toString(), feePpm: ppm, delayBlocks: marginBlocks, isDisabled };
}

function graphView({ graph }: StateView): GraphView {
  return {
    nodes: [...graph.nodes()].map(({ key, info }) => ({
      key,
      alias: info?.alias || undefined,
      addresses: info?.addresses.map(formatEndpoint) ?? [],
    })),
    channels: [...graph.channels()].map(({ id, ends, capacityMsat, policies }) => ({
      id,
      ...amountFields("capacity", capacityMsat),
      ends: ends.map(({ key }, end) => ({
        node: key,
        terms: policies[end] && policyView(policies[end]),
      })),
    })),
  };
}

export const graph: Command<object, GraphView> = {
  name: "graph",
  summary: "Show the public Lightning channels that this node has heard of",
  group: "lightning",
  help: [
    "Invoices are paid along these. The node learns them from its peers, and checks each against " +
      `the chain. The first ${CHANNELS_PRINTED_MAX} are printed; --json has all, with their fees.`,
  ],
  examples: ["graph", "graph --json"],
  parameters: [],

  async run(node) {
    await node.graphLoaded();
    return node.read(({ state }) => graphView(state));
  },

  present({ nodes, channels }) {
    const aliases = new Map(nodes.map(({ key, alias }) => [key, alias ? ` ${quoted(alias)}` : ""]));
    const describe = ({ id, ends, capacityMsat }: GraphView["channels"][number]): string =>
      `${id}  ${ends.map(({ node }) => node.slice(0, 8) + aliases.get(node)).join(" and ")}, ${formatExact(capacityMsat)}`;
    return {
      lines: [
        ...channels.slice(0, CHANNELS_PRINTED_MAX).map(describe),
        `${plural(channels.length, "public channel")} between ${plural(nodes.length, "node")}.`,
      ],
      hints:
        channels.length > 0 ? [] : ["To make one: deposit LINK 100000 --type lightning --public"],
    };
  },
};
