import type { NetworkPlan } from "../network-file/network.js";

/** Gives the fewest links between two nodes, whatever they hold. Absent if there is no way. */
export function shortestPaths(plan: NetworkPlan): (from: string, to: string) => number | undefined {
  const positions = new Map(plan.nodes.map(({ name }, position) => [name, position]));
  const neighbours = plan.nodes.map((): number[] => []);
  for (const { from, to } of plan.links) {
    neighbours[positions.get(from)!]!.push(positions.get(to)!);
    neighbours[positions.get(to)!]!.push(positions.get(from)!);
  }

  return (from, to) => {
    const goal = positions.get(to)!;
    const queue = [positions.get(from)!];
    const distances = new Int32Array(plan.nodes.length).fill(-1);
    distances[queue[0]!] = 0;
    for (const node of queue) {
      if (distances[goal]! >= 0) return distances[goal];
      for (const next of neighbours[node]!) {
        if (distances[next]! >= 0) continue;
        distances[next] = distances[node]! + 1;
        queue.push(next);
      }
    }
    return undefined;
  };
}
