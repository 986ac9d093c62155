import { grouped, plural, printable } from "../../base/text.js";
import { formatNodeAddress } from "../../wire/node-address.js";
import type { Command } from "../command.js";
import { describeTower, hintsFor, towerView, type TowerView } from "./tower-view.js";

interface Towers {
  readonly towers: readonly TowerView[];
  /** Present if this node is a tower itself. */
  readonly serving?: {
    /** What its clients give to `addtower`. */
    readonly uri: string;
    readonly clients: number;
    readonly channels: number;
    readonly bytes: number;
    readonly problem?: string;
  };
}

function describeServing({
  uri,
  clients,
  channels,
  bytes,
  problem,
}: NonNullable<Towers["serving"]>): string[] {
  return [
    `This node is a tower: ${uri}`,
    `  It guards ${plural(channels, "channel")} of ${plural(clients, "client")}, in ${grouped(Math.ceil(bytes / 1_024))} KiB.`,
    ...(problem ? [`  It cannot watch the chain. ${printable(problem)}`] : []),
  ];
}

export const towers: Command<object, Towers> = {
  name: "towers",
  summary: "Show your watchtowers, and how far behind each is",
  group: "lightning",
  help: [
    "Counts the commitments that your peers have revoked: those that a tower has a penalty for, " +
      "those that it has yet to get, and those for which none can be made. Switch the node off only " +
      "when a tower is up to date.",
    "No tower covers an IOU channel, an output too small to pay for its penalty, or a lock that the " +
      "cheater moves on before the penalty confirms.",
  ],
  examples: ["towers"],
  parameters: [],
  run: (node) =>
    node.read(({ state, config: { publicKey: key, endpoint } }) => {
      const [duty] = state.towerDuty.all();
      return {
        towers: state.towers.all().map((tower) => towerView(state, tower)),
        serving: duty && { uri: formatNodeAddress({ key, endpoint }), ...duty },
      };
    }),
  present: ({ towers, serving }) => ({
    lines: [
      ...(towers.length === 0 ? ["No tower guards this node."] : towers.flatMap(describeTower)),
      ...(serving ? describeServing(serving) : []),
    ],
    hints:
      towers.length === 0 && !serving ? ["To add one: addtower KEY@HOST:PORT"] : hintsFor(towers),
  }),
};
