// Where the nodes go. It depends only on who is linked to whom, so it stays still as money moves.
import cytoscape from "cytoscape";
import fcose from "cytoscape-fcose";
import type { NetworkView } from "../../messages.js";
import { shifted, type Point, type Size } from "./geometry.js";
import { untangle, type Edge } from "./untangle.js";

cytoscape.use(fcose);

/** A small network is cheap to lay out, so it gets the best of several tries. */
const NODES_OVER_ALL_TRIES = 100;
const TRIES_MAX = 8;

function seededRandom(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

function forceDirected(count: number, edges: readonly Edge[], random: () => number): Point[] {
  const graph = cytoscape({
    headless: true,
    styleEnabled: true,
    elements: [
      ...Array.from({ length: count }, (_, node) => ({ data: { id: `${node}` } })),
      ...edges.map(([a, b]) => ({ data: { id: `${a}-${b}`, source: `${a}`, target: `${b}` } })),
    ],
  });
  // fCoSE takes no seed, and the same file should give the same picture in every class.
  const original = Math.random;
  Math.random = random;
  try {
    graph.layout({ name: "fcose", animate: false } as cytoscape.LayoutOptions).run();
    return graph.nodes().map((node) => ({ ...node.position() }));
  } finally {
    Math.random = original;
    graph.destroy();
  }
}

/** Lays the long axis flat, with the first node on the left, and stretches it over the area. */
function spread(points: readonly Point[], { width, height }: Size): Point[] {
  const mean = (of: (point: Point) => number): number =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const centre = { x: mean(({ x }) => x), y: mean(({ y }) => y) };
  const covariance = mean(({ x, y }) => (x - centre.x) * (y - centre.y));
  const excess = mean(({ x, y }) => (x - centre.x) ** 2 - (y - centre.y) ** 2);
  const axis = Math.atan2(2 * covariance, excess) / 2;
  const flat = points.map(({ x, y }) => shifted({ x: 0, y: 0 }, -axis, x - centre.x, y - centre.y));
  const side = flat[0]!.x > 0 ? -1 : 1;
  const stretch = (values: number[], length: number): number[] => {
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return values.map((value) => (most > least ? (value - least) / (most - least) : 0.5) * length);
  };
  const xs = stretch(
    flat.map(({ x }) => x * side),
    width,
  );
  const ys = stretch(
    flat.map(({ y }) => y),
    height,
  );
  return xs.map((x, node) => ({ x, y: ys[node]! }));
}

/** Places are shares of the area, from 0 to 1. It starts from the known ones, if there are any. */
export function layOut(
  { nodes, links }: NetworkView,
  area: Size,
  known: ReadonlyMap<string, Point>,
): Map<string, Point> {
  if (nodes.length === 0) return new Map();
  const numbers = new Map(nodes.map(({ name }, number) => [name, number]));
  const edges = links.map(({ ends }): Edge => [numbers.get(ends[0])!, numbers.get(ends[1])!]);
  const random = seededRandom(1);
  const fresh = (): Point[] => spread(forceDirected(nodes.length, edges, random), area);
  const resumed = (): Point[] =>
    nodes.map(({ name }) => {
      const { x, y } = known.get(name) ?? { x: random(), y: random() };
      return { x: x * area.width, y: y * area.height };
    });
  const tries = Math.min(TRIES_MAX, Math.ceil(NODES_OVER_ALL_TRIES / nodes.length));
  const starts = known.size > 0 ? [resumed()] : Array.from({ length: tries }, fresh);
  const { points } = starts
    .map((start) => untangle(start, edges, area, random))
    .reduce((best, each) => (each.cost < best.cost ? each : best));

  const middle = (values: number[]): number => (Math.min(...values) + Math.max(...values)) / 2;
  const centre = { x: middle(points.map(({ x }) => x)), y: middle(points.map(({ y }) => y)) };
  return new Map(
    points.map(({ x, y }, number) => [
      nodes[number]!.name,
      { x: 0.5 + (x - centre.x) / area.width, y: 0.5 + (y - centre.y) / area.height },
    ]),
  );
}
