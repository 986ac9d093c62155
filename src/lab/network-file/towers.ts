// A node's entry may name another node as its watchtower, which then serves as one.
import { quoted } from "../../base/text.js";
import { suggestion, type Mistake } from "./mistake.js";
import type { NetworkPlan, NodeEntry } from "./network.js";

/** Marks the nodes that others have named. */
export function withTowersMarked(nodes: readonly NodeEntry[]): readonly NodeEntry[] {
  const named = new Set(nodes.map(({ tower }) => tower));
  return nodes.map((entry) => (named.has(entry.name) ? { ...entry, isTower: true } : entry));
}

export function* impossibleTowers({ nodes }: NetworkPlan): Generator<Mistake> {
  const names = new Set(nodes.map(({ name }) => name));
  for (const [position, { name, tower }] of nodes.entries()) {
    const path = ["nodes", position, "tower"];
    if (tower === name)
      yield { path, text: `${quoted(name)} cannot be its own tower. Name another node.` };
    else if (tower !== undefined && !names.has(tower)) {
      const advice = suggestion(tower, [...names], "Add it under nodes.");
      yield { path, text: `There is no node ${quoted(tower)}. ${advice}` };
    }
  }
}
