import type { GraphView } from "../../records/memory/graph.js";
import type { LiquidityView } from "../../records/memory/liquidity.js";
import type { Route } from "../../records/memory/route.js";
import { byDelay, byFee, byWorth } from "./path-cost.js";
import type { PathQuery } from "./path-query.js";
import { PathSearch } from "./path-search.js";
import { firstPassage, QueryView } from "./query-view.js";
import { priceRoute } from "./route.js";

/**
 * The best route by fee, delay and chance of success that meets every limit of the query. It does
 * not look for a dearer route just so that its fees lift the amount over a channel's minimum.
 */
export function findPath(
  graph: GraphView,
  liquidity: LiquidityView,
  query: PathQuery,
): Route | undefined {
  const { source, target, avoidedNodes, finalBlocks, expiryMaxBlocks } = query;
  if (source === target || avoidedNodes.has(target)) return undefined;
  if (finalBlocks > expiryMaxBlocks) return undefined;
  return (
    directRoute(graph, liquidity, query) ?? searchedRoute(new QueryView(graph, query), liquidity)
  );
}

/** Nothing beats a channel of our own to the target, so the graph is not read. */
function directRoute(
  graph: GraphView,
  liquidity: LiquidityView,
  query: PathQuery,
): Route | undefined {
  const { source, target, amountMsat, finalBlocks } = query;
  const hops = query.firstHops.filter((hop) => hop.to === target);
  if (hops.length === 0) return undefined;
  const view = new QueryView(graph, { ...query, firstHops: [], extraEdges: [] });
  const cost = byWorth(view, liquidity);
  const [best] = hops
    .map((hop) => firstPassage(source, hop))
    .filter((passage) => view.carries(passage, amountMsat))
    .sort((a, b) => cost(a, amountMsat) - cost(b, amountMsat));
  return best && priceRoute([best], amountMsat, finalBlocks);
}

function searchedRoute(view: QueryView, liquidity: LiquidityView): Route | undefined {
  const worthSearch = new PathSearch(view, byWorth(view, liquidity));
  const best = worthSearch.keepingBest();
  if (best)
    return worthSearch.mayHaveMissedBetter ? (worthSearch.keepingTradeOffs() ?? best) : best;

  // The lowest fees fit wherever any do. So if only amounts stop this search, there is no route.
  const feeSearch = new PathSearch(view, byFee);
  const cheapest = feeSearch.keepingBest();
  if (!cheapest && !feeSearch.hasMetLengthLimit) return undefined;

  // The cheapest and the quickest come last, since they ignore what has been learned.
  return worthSearch.keepingTradeOffs() ?? cheapest ?? new PathSearch(view, byDelay).keepingBest();
}
