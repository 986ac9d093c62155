// `--sample`: a connected part of a graph.
import type { SeededRandom } from "../sim/world/seeded-random.js";
import type { ForeignChannel } from "./foreign-graph.js";

type Neighbours = ReadonlyMap<string, readonly string[]>;

function neighboursIn(channels: readonly ForeignChannel[]): Neighbours {
  const neighbours = new Map<string, string[]>();
  for (const { ends } of channels) {
    for (const [end, key] of ends.entries()) {
      if (!neighbours.has(key)) neighbours.set(key, []);
      neighbours.get(key)!.push(ends[1 - end]!);
    }
  }
  return neighbours;
}

function largestPart(neighbours: Neighbours): string[] {
  const seen = new Set<string>();
  let largest: string[] = [];
  for (const start of neighbours.keys()) {
    if (seen.has(start)) continue;
    const part = new Set([start]);
    for (const key of part) for (const next of neighbours.get(key)!) part.add(next);
    for (const key of part) seen.add(key);
    if (part.size > largest.length) largest = [...part];
  }
  return largest;
}

/**
 * Grows from a random node, each time along a random channel that leaves the sample. That finds hubs
 * as often as payments do. It keeps to channels that work both ways, if those join enough nodes.
 * There are fewer than `size` only if no part of the graph has so many.
 */
export function sampleOf(
  channels: readonly ForeignChannel[],
  size: number,
  random: SeededRandom,
): Set<string> {
  let neighbours = neighboursIn(
    channels.filter(({ directions }) => directions.every(({ isDisabled }) => !isDisabled)),
  );
  if (largestPart(neighbours).length < size) neighbours = neighboursIn(channels);
  const part = largestPart(neighbours);
  const reachable = part.length > 0 ? [random.pick(part)] : [];

  const sample = new Set<string>();
  while (sample.size < size && reachable.length > 0) {
    const position = random.between(0, reachable.length - 1);
    const key = reachable[position]!;
    reachable[position] = reachable.at(-1)!;
    reachable.pop();
    if (sample.has(key)) continue;
    sample.add(key);
    for (const next of neighbours.get(key)!) reachable.push(next);
  }
  return sample;
}
