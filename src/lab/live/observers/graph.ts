// The network as text, DOT or Mermaid. Names stay text in each.
import { grouped, printable } from "../../../base/text.js";
import { balanceBar } from "../../../commands/views/balance-bar.js";
import type { ChannelSnapshot, LinkSnapshot, NodeSnapshot, Snapshot } from "../../shapes.js";

export const GRAPH_FORMATS = ["text", "dot", "mermaid"] as const;
export type GraphFormat = (typeof GRAPH_FORMATS)[number];

const BAR_CELLS = 20;

function notesOn(link: LinkSnapshot, channel?: ChannelSnapshot): string[] {
  return [
    ...(channel ? [channel.type === "iou" ? "IOU" : "Lightning"] : ["no channel"]),
    ...(channel && channel.state !== "open" ? [channel.state] : []),
    ...(channel?.locked ? [`${grouped(channel.locked)} locked`] : []),
    ...(link.status === "up" ? [] : [link.status]),
  ];
}

function notesOnNode({ status, meetingPoints }: NodeSnapshot): string[] {
  return [
    ...(status === "running" ? [] : [status]),
    ...meetingPoints.map((name) => `hosts ${name}`),
  ];
}

interface Edge {
  readonly ends: readonly [string, string];
  readonly channel?: ChannelSnapshot;
  readonly notes: readonly string[];
}

function edgesOf({ links }: Snapshot): Edge[] {
  return links.flatMap((link): Edge[] =>
    link.channels.length === 0
      ? [{ ends: link.ends, notes: notesOn(link) }]
      : link.channels.map((channel) => ({
          ends: channel.ends,
          channel,
          notes: notesOn(link, channel),
        })),
  );
}

const labelOf = ({ channel, notes }: Edge): string =>
  [...(channel ? [channel.sides.map(grouped).join(" / ")] : []), ...notes].join(", ");

function asText(snapshot: Snapshot): string[] {
  const edges = edgesOf(snapshot);
  const cells = edges.map(({ ends, channel }) => [
    ends[0],
    ...(channel?.sides.map(grouped) ?? ["", ""]),
    ends[1],
  ]);
  const width = (column: number): number => Math.max(0, ...cells.map((row) => row[column]!.length));
  const widths = [0, 1, 2, 3].map(width) as [number, number, number, number];
  const rows = edges.map(({ channel, notes }, position) => {
    const [left, leftSat, rightSat, right] = cells[position] as [string, string, string, string];
    const total = channel ? channel.sides[0] + channel.sides[1] : 0;
    const bar =
      total > 0
        ? balanceBar(BigInt(channel!.sides[0]), BigInt(channel!.sides[1]), BAR_CELLS)
        : " ".repeat(BAR_CELLS);
    return `${left.padEnd(widths[0])} ${leftSat.padStart(widths[1])} [${bar}] ${rightSat.padEnd(widths[2])} ${right.padEnd(widths[3])}  ${notes.join(", ")}`;
  });
  const linked = new Set(edges.flatMap(({ ends }) => ends));
  const remarks = snapshot.nodes.flatMap((node) => {
    const notes = [...notesOnNode(node), ...(linked.has(node.name) ? [] : ["no links"])];
    return notes.length > 0 ? [`${node.name}: ${notes.join(", ")}`] : [];
  });
  return [...rows, ...remarks].map(printable);
}

function asDot(snapshot: Snapshot, ids: ReadonlyMap<string, string>): string[] {
  const text = (...lines: string[]): string =>
    `"${lines.map((line) => line.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")).join("\\n")}"`;
  return [
    "digraph lab {",
    ...snapshot.nodes.map(
      (node) =>
        `  ${ids.get(node.name)} [label=${text(node.name, ...notesOnNode(node))}${node.meetingPoints.length > 0 ? ", shape=doubleoctagon" : ""}];`,
    ),
    ...edgesOf(snapshot).map(
      (edge) =>
        `  ${edge.ends.map((name) => ids.get(name)).join(" -> ")} [label=${text(labelOf(edge))}, style=${edge.channel?.type === "lightning" ? "bold" : "dashed"}];`,
    ),
    "}",
  ];
}

function asMermaid(snapshot: Snapshot, ids: ReadonlyMap<string, string>): string[] {
  const text = (words: string): string =>
    `"${words.replace(/[^\p{L}\p{N} ,./_-]/gu, (sign) => `#${sign.codePointAt(0)};`)}"`;
  return [
    "flowchart LR",
    ...snapshot.nodes.map((node) => {
      const label = text([node.name, ...notesOnNode(node)].join(", "));
      return `  ${ids.get(node.name)}${node.meetingPoints.length > 0 ? `{{${label}}}` : `([${label}])`}`;
    }),
    ...edgesOf(snapshot).map(
      (edge) =>
        `  ${ids.get(edge.ends[0])} ${edge.channel?.type === "lightning" ? "==>" : "-.->"}|${text(labelOf(edge))}| ${ids.get(edge.ends[1])}`,
    ),
  ];
}

/** An arrow points away from the side that deposited, whose balance comes first. */
export function drawGraph(snapshot: Snapshot, format: GraphFormat): string[] {
  if (format === "text") return asText(snapshot);
  const ids = new Map(snapshot.nodes.map(({ name }, position) => [name, `n${position}`]));
  return format === "dot" ? asDot(snapshot, ids) : asMermaid(snapshot, ids);
}
