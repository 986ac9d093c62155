// A force-directed layout knows nothing of the screen's shape, or of the bar that each link carries.
// This moves one node at a time, for as long as that makes more room.
import {
  between,
  clamp,
  distance,
  distanceToSegment,
  segmentsCross,
  shifted,
  type Point,
  type Size,
} from "./geometry.js";

export type Edge = readonly [number, number];

const MOVES_PER_NODE = 400;
const MOVES_PER_TURN = 8;
/** Bounds the time: the number of moves, times the nodes and links that each is weighed against. */
const WORK_MAX = 5_000_000;
/** Names are wider than they are tall, so a gap across counts for less. */
const ACROSS = 0.8;

const WEIGHTS = { crowding: 1, short: 30, long: 1.5, steep: 0.15, crossing: 1.5, grazing: 8 };

/** From 0 at the wanted gap, to 1 at none. */
const lack = (gap: number, wanted: number): number => Math.max(0, 1 - gap / wanted) ** 2;

export function untangle(
  start: readonly Point[],
  edges: readonly Edge[],
  { width, height }: Size,
  random: () => number,
): { points: Point[]; cost: number } {
  const points = [...start];
  const ideal = Math.min(1.35 * Math.sqrt((width * height) / points.length), width / 2);
  const edgesAt = points.map((_, node) => edges.filter((edge) => edge.includes(node)));
  // With many links, some must cross nodes and each other, and keeping nodes apart matters more.
  const neatness = Math.min(1, 20 / edges.length);

  const grazing = (point: Point, a: Point, b: Point): number =>
    neatness * WEIGHTS.grazing * lack(distanceToSegment(point, a, b), ideal / 2.2);

  function edgeCost(edge: Edge): number {
    const [a, b] = [points[edge[0]]!, points[edge[1]]!];
    const length = distance(a, b) || 1;
    const middle = between(a, b, 0.5);
    let cost =
      neatness * WEIGHTS.short * lack(length, ideal) +
      WEIGHTS.long * Math.sqrt(neatness) * Math.max(0, length / ideal - 1) ** 1.5 +
      neatness * WEIGHTS.steep * (Math.abs(a.y - b.y) / length);
    points.forEach((point, node) => {
      if (node !== edge[0] && node !== edge[1]) cost += grazing(point, a, b);
    });
    for (const other of edges) {
      if (other === edge) continue;
      const [c, d] = [points[other[0]]!, points[other[1]]!];
      if (segmentsCross(a, b, c, d)) cost += neatness * WEIGHTS.crossing;
      cost += neatness * WEIGHTS.grazing * lack(distance(middle, between(c, d, 0.5)), ideal / 2);
    }
    return cost;
  }

  function costAt(node: number): number {
    const point = points[node]!;
    let cost = 0;
    points.forEach(({ x, y }, other) => {
      const gapSquared = ((x - point.x) * ACROSS) ** 2 + (y - point.y) ** 2 + 1;
      if (other !== node) cost += WEIGHTS.crowding * ((0.3 * ideal ** 2) / gapSquared) ** 3;
    });
    for (const edge of edges) {
      const isOwn = edge[0] === node || edge[1] === node;
      cost += isOwn ? 0 : grazing(point, points[edge[0]]!, points[edge[1]]!);
    }
    return edgesAt[node]!.reduce((sum, edge) => sum + edgeCost(edge), cost);
  }

  const affordable = WORK_MAX / (points.length * (points.length + edges.length));
  const rounds = Math.ceil(Math.min(MOVES_PER_NODE, affordable) / MOVES_PER_TURN);
  for (let round = 0; round < rounds; round += 1) {
    const stride = 2 * ideal * 0.02 ** (round / rounds);
    for (const node of points.keys()) {
      let [best, bestCost] = [points[node]!, costAt(node)];
      for (let attempt = 0; attempt < MOVES_PER_TURN; attempt += 1) {
        const { x, y } = shifted(best, random() * 2 * Math.PI, random() * stride);
        points[node] = { x: clamp(x, 0, width), y: clamp(y, 0, height) };
        const cost = costAt(node);
        if (cost < bestCost) [best, bestCost] = [points[node], cost];
      }
      points[node] = best;
    }
  }
  return { points, cost: points.reduce((sum, _, node) => sum + costAt(node), 0) };
}
