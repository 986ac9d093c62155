// The least fee for which one route can carry an amount.
import TinyQueue from "tinyqueue";
import type { FundsGraph } from "./funds-graph.js";

/** The search from the payer looks at this many sides, times the root of the number of all. */
const SCOUTING = 20;

interface Trip {
  readonly from: number;
  readonly to: number;
  readonly amountMsat: number;
}

interface Visit {
  readonly node: number;
  readonly feeMsat: number;
  readonly rank: number;
}

const queueFrom = (node: number): TinyQueue<Visit> =>
  new TinyQueue<Visit>([{ node, feeMsat: 0, rank: 0 }], (a, b) => a.rank - b.rank);

/**
 * Gives, for any node, a fee that the way from the payer to it costs at least. It leaves out the
 * fees on fees, which only a search from the payee can know.
 */
function scout(graph: FundsGraph, { from, amountMsat }: Trip): (node: number) => number {
  const least = new Map([[from, 0]]);
  const queue = queueFrom(from);
  for (let left = SCOUTING * Math.sqrt(graph.targets.length); left > 0 && queue.length > 0;) {
    const { node, feeMsat } = queue.pop()!;
    if (feeMsat > least.get(node)!) continue;
    left -= graph.linkCount(node);
    for (const side of graph.sidesFrom(node)) {
      if (graph.largestMsat[side]! < amountMsat) continue;
      const next = graph.targets[side]!;
      const totalMsat = node === from ? 0 : feeMsat + graph.feeMsat(side, amountMsat);
      if (totalMsat >= (least.get(next) ?? Infinity)) continue;
      least.set(next, totalMsat);
      queue.push({ node: next, feeMsat: totalMsat, rank: totalMsat });
    }
  }
  const horizonMsat = queue.peek()?.feeMsat ?? Infinity;
  return (node) => Math.min(least.get(node) ?? Infinity, horizonMsat);
}

/** A* from the payee back, since each fee depends on those after it. Absent if no route has the funds. */
export function cheapestRouteMsat(graph: FundsGraph, trip: Trip): number | undefined {
  const { from, to, amountMsat } = trip;
  const atLeastMsat = scout(graph, trip);
  const least = new Map([[to, 0]]);
  const queue = queueFrom(to);
  for (let visit = queue.pop(); visit; visit = queue.pop()) {
    const { node, feeMsat } = visit;
    if (feeMsat > least.get(node)!) continue;
    const lockMsat = amountMsat + feeMsat;
    for (const outward of graph.sidesFrom(node)) {
      const [sender, side] = [graph.targets[outward]!, outward ^ 1];
      if (graph.largestMsat[side]! < lockMsat) continue;
      // The payer's own link costs nothing, and nothing in the queue can be cheaper.
      if (sender === from) return feeMsat;
      if (lockMsat < graph.lockMinMsat[side]! || lockMsat > graph.lockMaxMsat[side]!) continue;
      const totalMsat = feeMsat + graph.feeMsat(side, lockMsat);
      const rank = totalMsat + atLeastMsat(sender);
      if (rank === Infinity || totalMsat >= (least.get(sender) ?? Infinity)) continue;
      least.set(sender, totalMsat);
      queue.push({ node: sender, feeMsat: totalMsat, rank });
    }
  }
  return undefined;
}
