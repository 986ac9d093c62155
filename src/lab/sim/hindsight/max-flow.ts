// Whether an amount can get from one node to another, in any number of parts and for no fee.
import type { FundsGraph } from "./funds-graph.js";

/** Wide paths are taken first, or a large amount would trickle through thousands of narrow ones. */
const NARROWING = 8;

/** The search from one end of the payment. */
interface Front {
  /** The side by which each node was reached, in the direction of the money. */
  readonly reachedBy: Map<number, number | undefined>;
  readonly isPayers: boolean;
  edge: number[];
}

type Room = (side: number) => number;

/** Goes one link further, and gives the node at which it meets the other front, if it does. */
function widen(
  graph: FundsGraph,
  front: Front,
  other: Front,
  isOpen: (side: number) => boolean,
): number | undefined {
  const { edge, reachedBy, isPayers } = front;
  front.edge = [];
  for (const node of edge) {
    for (const outward of graph.sidesFrom(node)) {
      const [next, side] = [graph.targets[outward]!, isPayers ? outward : outward ^ 1];
      if (reachedBy.has(next) || !isOpen(side)) continue;
      reachedBy.set(next, side);
      if (other.reachedBy.has(next)) return next;
      front.edge.push(next);
    }
  }
  return undefined;
}

function sidesBack(
  { targets }: FundsGraph,
  { reachedBy, isPayers }: Front,
  node: number,
): number[] {
  const sides: number[] = [];
  for (let side = reachedBy.get(node); side !== undefined;) {
    sides.push(side);
    side = reachedBy.get(targets[isPayers ? side ^ 1 : side]!);
  }
  return sides;
}

/** Searches from both ends, and so sees only a small share of a large network. */
function findPath(
  graph: FundsGraph,
  ends: readonly [number, number],
  isOpen: (side: number) => boolean,
): number[] | undefined {
  const fronts = ends.map((end, position): Front => ({
    reachedBy: new Map([[end, undefined]]),
    isPayers: position === 0,
    edge: [end],
  }));
  const workFor = ({ edge }: Front): number =>
    edge.reduce((total, node) => total + graph.linkCount(node), 0);
  while (fronts.every(({ edge }) => edge.length > 0)) {
    const [smaller, larger] = fronts.toSorted((a, b) => workFor(a) - workFor(b));
    const met = widen(graph, smaller!, larger!, isOpen);
    if (met !== undefined) return fronts.flatMap((front) => sidesBack(graph, front, met));
  }
  return undefined;
}

/** Whatever they hold. Absent if there is no way. */
export function fewestLinks(graph: FundsGraph, from: string, to: string): number | undefined {
  const ends = [graph.positions.get(from)!, graph.positions.get(to)!] as const;
  return from === to ? 0 : findPath(graph, ends, () => true)?.length;
}

/** Ford and Fulkerson's method, which stops once the flow has reached the amount. */
export function canFlow(graph: FundsGraph, from: number, to: number, amountMsat: number): boolean {
  const sentMsat = new Map<number, number>();
  const roomMsat: Room = (side) => {
    const isPassedOn = graph.lockMaxMsat[side]! > 0 || graph.targets[side ^ 1] === from;
    return (isPassedOn ? graph.totalMsat[side]! : 0) - (sentMsat.get(side) ?? 0);
  };
  let [leftMsat, widthMsat] = [amountMsat, amountMsat];
  while (leftMsat > 0) {
    const path = findPath(graph, [from, to], (side) => roomMsat(side) >= widthMsat);
    if (!path) {
      if (widthMsat === 1) return false;
      widthMsat = Math.ceil(widthMsat / NARROWING);
      continue;
    }
    const flowMsat = path.reduce((least, side) => Math.min(least, roomMsat(side)), leftMsat);
    for (const side of path) {
      sentMsat.set(side, (sentMsat.get(side) ?? 0) + flowMsat);
      sentMsat.set(side ^ 1, -sentMsat.get(side)!);
    }
    leftMsat -= flowMsat;
  }
  return true;
}
