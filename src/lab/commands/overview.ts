// Looking at the whole network, and keeping it.
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { errorCode, explainFileError } from "../../adapters/store/file-errors.js";
import { UserError } from "../../base/errors.js";
import { asTyped, grouped, plural, printable, quoted } from "../../base/text.js";
import { activeFaults, describeCounts } from "../live/faults/active-faults.js";
import { planOf } from "../live/folder/saved-network.js";
import { dummyChainOf, type LabChain } from "../live/lab-chain.js";
import { Lab } from "../live/lab.js";
import { drawGraph, GRAPH_FORMATS, type GraphFormat } from "../live/observers/graph.js";
import { snapshotOf } from "../live/observers/snapshot.js";
import { settle } from "../live/settled.js";
import { formatNetworkFile } from "../network-file/format-network-file.js";
import type { ActiveFault, Snapshot } from "../shapes.js";
import { oneOf, type LabCommand } from "./parameters.js";

interface LabStatus extends Snapshot {
  readonly pid: number;
  readonly folder: string;
  readonly chain: LabChain["name"];
  /** What another node sets as `dummyChain`, to open Lightning channels with the lab's. */
  readonly dummyChain?: string;
  readonly height: number;
  readonly automineSeconds: number;
  readonly faults: readonly ActiveFault[];
  readonly view?: string;
}

async function statusOfLab(lab: Lab): Promise<LabStatus> {
  const { root } = lab.folder;
  return {
    pid: process.pid,
    folder: root,
    chain: lab.chain.name,
    dummyChain: lab.chain.name === "dummy" ? dummyChainOf(root) : undefined,
    height: await lab.chain.height(),
    automineSeconds: lab.automineSeconds,
    faults: activeFaults(lab),
    view: lab.viewUrl,
    ...snapshotOf(lab),
  };
}

function describeFaults(faults: readonly ActiveFault[]): string[] {
  return faults.map(({ line, held, payments }) => {
    const note =
      held === undefined ? payments && describeCounts(payments) : `${plural(held, "lock")} held`;
    return printable(`On:    ${line}${note ? ` (${note})` : ""}`);
  });
}

export const status: LabCommand<object, LabStatus> = {
  name: "status",
  summary: "List the nodes, with their addresses and folders",
  group: "lab",
  help: ['In a node\'s folder, "amikopay attach" gives its own prompt.'],
  examples: ["status", "status --json"],
  parameters: [],
  run: statusOfLab,
  present({ nodes, links, chain, height, faults, view }) {
    const rows = nodes.map((node) => [
      node.name,
      node.status,
      `${grouped(node.balance)} satoshi`,
      node.address ?? "",
      node.folder ?? "",
    ]);
    const widths = [0, 1, 2, 3].map((column) =>
      Math.max(0, ...rows.map((row) => row[column]!.length)),
    );
    const aligned = (row: string[]): string =>
      row
        .map((cell, column) =>
          column === 2 ? cell.padStart(widths[column]!) : cell.padEnd(widths[column] ?? 0),
        )
        .join("  ")
        .trimEnd();
    const total = `${plural(nodes.length, "node")} and ${plural(links.length, "link")}, on ${chain === "dummy" ? "a dummy chain" : "regtest"} at height ${height}.`;
    return {
      lines: [
        ...rows.map(aligned).map(printable),
        total,
        ...describeFaults(faults),
        ...(view ? [`View:  ${view}`] : []),
      ],
    };
  },
};

export const graph: LabCommand<
  { format?: GraphFormat },
  Snapshot & { drawing: string; faults: readonly ActiveFault[] }
> = {
  name: "graph",
  summary: "Draw the channels and their balances",
  help: ["The side that deposited comes first. DOT is for Graphviz, and Mermaid for Markdown."],
  examples: ["graph", "graph mermaid"],
  parameters: [{ name: "format", help: "Text unless you say.", ...oneOf(GRAPH_FORMATS) }],
  run(lab, { format = "text" }) {
    const snapshot = snapshotOf(lab);
    const faults = activeFaults(lab);
    const lines = [
      ...drawGraph(snapshot, format),
      ...(format === "text" ? describeFaults(faults) : []),
    ];
    return Promise.resolve({ ...snapshot, faults, drawing: lines.join("\n") });
  },
  present: ({ drawing }) => ({ lines: drawing.split("\n") }),
};

export const save: LabCommand<
  { file: string; force?: boolean },
  { file: string; losses: readonly string[] }
> = {
  name: "save",
  summary: "Write the network, with its balances, to a network file",
  help: [
    '"amikopay lab load FILE" starts it again, on any machine. Keys, history, wallets and fractions of a satoshi stay behind.',
  ],
  examples: ["save class.json"],
  parameters: [
    {
      name: "file",
      placeholder: "FILE",
      isRequired: true,
      help: "Where to write it.",
      question: "File to write",
    },
    { name: "force", isOption: true, help: "Write over a file that is there." },
  ],
  async run(lab, { file: typed, force }) {
    const file = resolve(typed);
    await settle(lab);
    const { plan, losses } = planOf(lab);
    try {
      writeFileSync(file, formatNetworkFile(plan), { flag: force ? "w" : "wx" });
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw explainFileError(error, "write", file);
      throw new UserError(`${quoted(file)} is there already. Choose another name, or add --force.`);
    }
    return { file, losses };
  },
  present: ({ file, losses }) => ({
    lines: [`Saved ${quoted(file)}.`],
    hints: [...losses, `To start it again: amikopay lab load ${asTyped(file)}`],
  }),
};
