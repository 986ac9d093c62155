import TinyQueue from "tinyqueue";
import type { Hex } from "../../../base/bytes.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { Route } from "../../records/memory/route.js";
import { feeFor } from "../policy.js";
import type { Cost } from "./path-cost.js";
import type { Passage, QueryView } from "./query-view.js";
import { priceRoute, ROUTE_HOPS_MAX } from "./route.js";

/** How many edges are looked at from the source, before the search starts from the target. */
const SCOUTED_EDGES_MAX = 4_000;
/** Bounds the search that keeps several tails for a node, which could take exponential time. */
const TRADE_OFF_EDGES_MAX = 100_000;

/** The end of a route: from one node to the target. */
interface Tail {
  readonly key: NodeKey;
  /** Of the HTLC that this node must be offered. */
  readonly amountMsat: Msat;
  readonly expiryBlocks: number;
  readonly hops: number;
  readonly cost: number;
  /** The least that a whole route with this end can cost. */
  readonly rank: number;
  readonly onward?: { readonly passage: Passage; readonly tail: Tail };
}

/**
 * A* from the target back to the source, since each fee depends on those after it. It touches
 * only the nodes that it visits. Every limit is checked exactly, as a tail grows.
 */
export class PathSearch {
  /** Whether a tail was dropped for its expiry or its number of hops. */
  hasMetLengthLimit = false;
  /** Whether a tail that was dropped ranked above the route that `keepingBest` found. */
  mayHaveMissedBetter = false;
  private droppedRankMin = Infinity;
  private readonly leastCostTo: (key: NodeKey) => number;
  private readonly sentMaxMsat: Msat;

  constructor(
    private readonly view: QueryView,
    private readonly cost: Cost,
  ) {
    this.leastCostTo = scout(view, cost);
    this.sentMaxMsat = msat(view.query.amountMsat + view.query.feeMaxMsat);
  }

  /** Keeps only each node's best tail, which may leave too little fee or time for the rest. */
  keepingBest(): Route | undefined {
    const queue = this.newQueue();
    const best = new Map<Hex, Tail>();
    for (let tail = queue.pop(); tail; tail = queue.pop()) {
      if ((best.get(tail.key) ?? tail) !== tail) continue;
      if (tail.key === this.view.query.source) {
        this.mayHaveMissedBetter = this.droppedRankMin < tail.rank;
        return this.routeOf(tail);
      }
      for (const passage of this.view.reaching(tail.key)) {
        const costToBeat = best.get(passage.from)?.cost ?? Infinity;
        if (costToBeat <= tail.cost) continue;
        const longer = this.extend(tail, passage, costToBeat);
        if (!longer) continue;
        best.set(longer.key, longer);
        queue.push(longer);
      }
    }
    return undefined;
  }

  /** Also keeps a worse tail, if it is cheaper, quicker or shorter than each better one. */
  keepingTradeOffs(): Route | undefined {
    const queue = this.newQueue();
    const kept = new Map<Hex, Tail[]>();
    const isNeedless = (tail: Tail): boolean =>
      kept.get(tail.key)?.some((other) => needsNoMore(other, tail)) ?? false;

    let edgesLeft = TRADE_OFF_EDGES_MAX;
    for (let tail = queue.pop(); tail && edgesLeft > 0; tail = queue.pop()) {
      if (tail.key === this.view.query.source) return this.routeOf(tail);
      if (isNeedless(tail)) continue;
      kept.set(tail.key, [...(kept.get(tail.key) ?? []), tail]);
      for (const passage of this.view.reaching(tail.key)) {
        edgesLeft--;
        const longer = this.extend(tail, passage, Infinity);
        if (longer && !isNeedless(longer)) queue.push(longer);
      }
    }
    return undefined;
  }

  private newQueue(): TinyQueue<Tail> {
    const { target: key, amountMsat, finalBlocks: expiryBlocks } = this.view.query;
    const arrival: Tail = { key, amountMsat, expiryBlocks, hops: 0, cost: 0, rank: 0 };
    return new TinyQueue([arrival], (a, b) => a.rank - b.rank || a.hops - b.hops);
  }

  private extend(tail: Tail, passage: Passage, costToBeat: number): Tail | undefined {
    const { from: key, policy } = passage;
    const { query } = this.view;
    if (!this.view.hasRoom(passage, query.amountMsat)) return undefined;
    if (tail.amountMsat < (policy.minMsat ?? 0n)) return undefined;
    const cost = tail.cost + this.cost(passage, tail.amountMsat);
    if (cost >= costToBeat) return undefined;
    const rank = cost + this.leastCostTo(key);
    if (rank === Infinity) return undefined;

    // Another tail from the same node might meet these limits.
    const amountMsat = msat(tail.amountMsat + feeFor(policy, tail.amountMsat));
    const expiryBlocks = tail.expiryBlocks + policy.marginBlocks;
    const hops = tail.hops + 1;
    const isTooLong = expiryBlocks > query.expiryMaxBlocks || hops > ROUTE_HOPS_MAX;
    if (
      isTooLong ||
      amountMsat > this.sentMaxMsat ||
      !this.view.hasRoom(passage, tail.amountMsat)
    ) {
      this.hasMetLengthLimit ||= isTooLong;
      this.droppedRankMin = Math.min(this.droppedRankMin, rank);
      return undefined;
    }
    return { key, amountMsat, expiryBlocks, hops, cost, rank, onward: { passage, tail } };
  }

  private routeOf(whole: Tail): Route | undefined {
    const edges: Passage[] = [];
    for (let step = whole.onward; step; step = step.tail.onward) edges.push(step.passage);
    return priceRoute(edges, this.view.query.amountMsat, this.view.query.finalBlocks);
  }
}

function needsNoMore(a: Tail, b: Tail): boolean {
  return a.expiryBlocks <= b.expiryBlocks && a.hops <= b.hops && a.amountMsat <= b.amountMsat;
}

/**
 * For any node, a cost that no way from the source to it can beat: by Dijkstra's search over the
 * source's surroundings, for the amount without fees. Two small searches that meet see far less of
 * the graph than one that goes all the way.
 */
function scout(view: QueryView, cost: Cost): (key: NodeKey) => number {
  const { source, target, amountMsat } = view.query;
  const least = new Map([[source, 0]]);
  const queue = new TinyQueue([{ key: source, cost: 0 }], (a, b) => a.cost - b.cost);

  let edgesLeft = SCOUTED_EDGES_MAX;
  let nearest = queue.pop();
  for (; nearest && nearest.key !== target && edgesLeft > 0; nearest = queue.pop()) {
    if (nearest.cost !== least.get(nearest.key)) continue;
    for (const passage of view.leaving(nearest.key)) {
      edgesLeft--;
      // Not the minimum: fees may yet lift the amount over it.
      if (!view.hasRoom(passage, amountMsat)) continue;
      const reached = { key: passage.to, cost: nearest.cost + cost(passage, amountMsat) };
      if (reached.cost >= (least.get(reached.key) ?? Infinity)) continue;
      least.set(reached.key, reached.cost);
      queue.push(reached);
    }
  }
  const horizon = nearest?.cost ?? Infinity;
  return (key) => Math.min(least.get(key) ?? Infinity, horizon);
}
