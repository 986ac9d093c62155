import type { LinkEntry } from "../network-file/network.js";

/** Gives the fewest links between two nodes, whatever they hold. Absent if there is no way. */
type HopsBetween = (from: string, to: string) => number | undefined;

interface Graph {
  readonly nodes: readonly { readonly name: string }[];
  readonly links: readonly LinkEntry[];
}

/** Questions in a row with the same `from` share one search. */
export function shortestPaths({ nodes, links }: Graph): HopsBetween {
  const positions = new Map(nodes.map(({ name }, position) => [name, position]));
  const neighbours = nodes.map((): number[] => []);
  for (const { from, to } of links) {
    neighbours[positions.get(from)!]!.push(positions.get(to)!);
    neighbours[positions.get(to)!]!.push(positions.get(from)!);
  }

  let latest: { from: string; distances: Int32Array } | undefined;
  return (from, to) => {
    if (latest?.from !== from) {
      latest = { from, distances: distancesFrom(positions.get(from)!, neighbours) };
    }
    const hops = latest.distances[positions.get(to)!]!;
    return hops < 0 ? undefined : hops;
  };
}

function distancesFrom(start: number, neighbours: readonly number[][]): Int32Array {
  const distances = new Int32Array(neighbours.length).fill(-1);
  distances[start] = 0;
  const queue = [start];
  for (const node of queue) {
    for (const next of neighbours[node]!) {
      if (distances[next]! >= 0) continue;
      distances[next] = distances[node]! + 1;
      queue.push(next);
    }
  }
  return distances;
}
