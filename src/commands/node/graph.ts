import { plural, printable, quoted } from "../../base/text.js";
import { isoTime, readableTime } from "../../base/times.js";
import type { ChannelSource, Policy, StateView } from "../../core/api/types.js";
import { formatEndpoint } from "../../wire/endpoint.js";
import { filesOf, type Command } from "../command.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";

import type { Exported } from "./graph-export.js";

const CHANNELS_PRINTED_MAX = 100;
const VOTERS_ADVISED = 3;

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
    /** Why it is believed: the chain has it, most peers report it, or a snapshot lists it. */
    readonly source: ChannelSource;
    /** Its size is unknown, so the capacity is the largest payment that either end takes. */
    readonly isCapacityGuessed?: true;
    /** Each end's terms are for payments that leave it. They are absent until it has told them. */
    readonly ends: readonly { readonly node: string; readonly terms?: PolicyView }[];
  })[];
  /** Absent unless `[graph] rapidSync` is set. `time` is the date of the last snapshot taken. */
  readonly rapidSync?: {
    readonly source: string;
    readonly time?: string;
    readonly problem?: string;
  };
  /** The links whose peers' reports count. Absent unless the graph is learned that way. */
  readonly voters?: readonly string[];
  /** Only with `--export`, which leaves the lists empty. */
  readonly exported?: Exported;
}

function policyView({ baseMsat, ppm, marginBlocks, isDisabled = false }: Policy): PolicyView {
  return { feeBaseMsat: baseMsat.toString(), feePpm: ppm, delayBlocks: marginBlocks, isDisabled };
}

function graphView({ graph }: StateView): GraphView {
  const { snapshot, voters } = graph.origins;
  return {
    rapidSync: snapshot && {
      source: snapshot.name,
      time: snapshot.timestamp === undefined ? undefined : isoTime(snapshot.timestamp * 1_000),
      problem: snapshot.problem,
    },
    voters,
    nodes: [...graph.nodes()].map(({ key, info }) => ({
      key,
      alias: info?.alias || undefined,
      addresses: info?.addresses.map(formatEndpoint) ?? [],
    })),
    channels: [...graph.channels()].map(
      ({ id, ends, capacityMsat, policies, source, isCapacityGuessed }) => ({
        id,
        source,
        isCapacityGuessed: isCapacityGuessed || undefined,
        ...amountFields("capacity", capacityMsat),
        ends: ends.map(({ key }, end) => ({
          node: key,
          terms: policies[end] && policyView(policies[end]),
        })),
      }),
    ),
  };
}

function describeVoters(voters: readonly string[]): string {
  const names = voters.map(quoted).join(", ");
  if (voters.length === 0) return "reported by peers, of which none can be asked now";
  if (voters.length === 1) return `on the word of ${names} alone`;
  return `reported by ${voters.length === 2 ? "both" : "most"} of ${names}`;
}

function describeSources({ channels, rapidSync, voters }: GraphView): string[] {
  const countOf = (wanted: ChannelSource): string =>
    plural(channels.filter(({ source }) => source === wanted).length, "channel");
  const lines = channels.some(({ source }) => source === "chain")
    ? [`${countOf("chain")} checked against the chain.`]
    : [];
  if (voters) lines.push(`${countOf("peers")} ${describeVoters(voters)}.`);
  if (!rapidSync) return lines;
  const { source, time, problem } = rapidSync;
  if (time)
    lines.push(
      `${countOf("snapshot")} from ${quoted(source)}, unchecked, as of ${readableTime(time)}.`,
    );
  if (problem) lines.push(`The last look for a snapshot failed. ${problem}`);
  else if (!time) lines.push(`The first snapshot from ${quoted(source)} is on its way.`);
  return lines;
}

function hintsFor({ channels, rapidSync, voters }: GraphView): string[] {
  if (voters && voters.length < VOTERS_ADVISED)
    return [
      `It takes ${VOTERS_ADVISED} peers to outvote a liar: connect to more, or set [graph] rapidSync.`,
    ];
  const isEmpty = channels.length === 0 && !rapidSync;
  return isEmpty ? ["To make one: deposit LINK 100000 --type lightning --public"] : [];
}

export const graph: Command<{ readonly export?: string }, GraphView> = {
  name: "graph",
  summary: "Show the public Lightning channels that this node has heard of",
  group: "lightning",
  help: [
    "Invoices are paid along these. The node learns them from its peers, and checks each against " +
      `the chain. The first ${CHANNELS_PRINTED_MAX} are printed; --json has all, with their fees.`,
    "A node without its own bitcoind cannot check them. It keeps those that most of its peers " +
      "report, or reads the snapshots that [graph] rapidSync names. The last lines say which.",
  ],
  examples: ["graph", "graph --json", "graph --export graph.rgs"],
  parameters: [
    {
      name: "export",
      placeholder: "FILE",
      isOption: true,
      isAboutFiles: true,
      help:
        "Write the checked channels as a snapshot, for another node's [graph] rapidSync or for LDK. " +
        "It replaces an earlier snapshot, and no other file.",
    },
  ],

  async run(node, { export: file }, dialogue) {
    await node.graphLoaded();
    if (file === undefined) return node.read(({ state }) => graphView(state));
    const { exportGraph } = await import("./graph-export.js");
    return { nodes: [], channels: [], exported: await exportGraph(node, filesOf(dialogue), file) };
  },

  present(view) {
    const { nodes, channels, exported } = view;
    if (exported) {
      return {
        lines: [`Wrote ${plural(exported.channels, "channel")} to ${printable(exported.file)}`],
        hints: ["Another node reads it by [graph] rapidSync. It is good for two weeks."],
      };
    }
    const aliases = new Map(nodes.map(({ key, alias }) => [key, alias ? ` ${quoted(alias)}` : ""]));
    const describe = ({
      id,
      ends,
      capacityMsat,
      isCapacityGuessed,
    }: GraphView["channels"][number]): string =>
      `${id}  ${ends.map(({ node }) => node.slice(0, 8) + aliases.get(node)).join(" and ")}, ` +
      `${isCapacityGuessed ? "at least " : ""}${formatExact(capacityMsat)}`;
    return {
      lines: [
        ...channels.slice(0, CHANNELS_PRINTED_MAX).map(describe),
        `${plural(channels.length, "public channel")} between ${plural(nodes.length, "node")}.`,
        ...describeSources(view),
      ],
      hints: hintsFor(view),
    };
  },
};
