// The rules for a route, written again without the search's code, to check it by.
import type { Graph } from "../../../../src/core/records/memory/graph.js";
import type { Route } from "../../../../src/core/records/memory/route.js";
import type { PathQuery } from "../../../../src/core/routing/graph/path-query.js";
import { directionKey } from "../../../../src/core/routing/graph/route.js";

export function queryOf(fields): PathQuery {
  return {
    finalBlocks: 18,
    feeMaxMsat: 10n ** 12n,
    expiryMaxBlocks: 2_016,
    extraEdges: [],
    avoidedNodes: new Set(),
    ceilings: new Map(),
    inFlight: new Map(),
    nowMs: 0,
    ...fields,
  };
}

export function edgesLeaving(graph: Graph, query: PathQuery, from: string) {
  if (from === query.source) {
    return query.firstHops.map(({ id, to, minMsat, availableMsat }) => ({
      id,
      to,
      policy: { baseMsat: 0n, ppm: 0, marginBlocks: 0, minMsat, maxMsat: availableMsat },
    }));
  }
  const edges = new Map();
  for (const { id, ends, policies, capacityMsat } of graph.node(from)?.channels ?? []) {
    const end = ends[0].key === from ? 0 : 1;
    const to = ends[1 - end].key;
    edges.set(`${id} ${to}`, { id, to, policy: policies[end], capacityMsat });
  }
  for (const edge of query.extraEdges) {
    if (edge.from === from) edges.set(`${edge.id} ${edge.to}`, edge);
  }
  return [...edges.values()];
}

/** The route over these edges, unless it breaks a rule. */
export function lawfulRoute(query: PathQuery, edges): Route | undefined {
  const keys = [query.source, ...edges.map((edge) => edge.to)];
  if (edges.length > 20 || new Set(keys).size < keys.length) return undefined;
  if (keys.at(-1) !== query.target) return undefined;

  const route = [];
  let amountMsat: bigint = query.amountMsat;
  let expiryBlocks = query.finalBlocks;
  for (const { id, to, policy, capacityMsat } of edges.toReversed()) {
    if (!policy || policy.isDisabled || query.avoidedNodes.has(to)) return undefined;
    if (amountMsat < (policy.minMsat ?? 0n)) return undefined;
    if (amountMsat > (policy.maxMsat ?? Infinity)) return undefined;
    const loadMsat = amountMsat + (query.inFlight.get(directionKey(id, to)) ?? 0n);
    if (loadMsat > (capacityMsat ?? Infinity)) return undefined;
    if (loadMsat > (query.ceilings.get(directionKey(id, to)) ?? Infinity)) return undefined;
    route.unshift({ id, key: to, amountMsat, expiryBlocks });
    amountMsat += policy.baseMsat + (amountMsat * BigInt(policy.ppm)) / 1_000_000n;
    expiryBlocks += policy.marginBlocks;
  }
  const fits =
    amountMsat - query.amountMsat <= query.feeMaxMsat && expiryBlocks <= query.expiryMaxBlocks;
  return fits ? route : undefined;
}

export function edgesOf(graph: Graph, query: PathQuery, route: Route) {
  return route.map(({ id, key }, index) =>
    edgesLeaving(graph, query, route[index - 1]?.key ?? query.source).find(
      (edge) => edge.id === id && edge.to === key,
    ),
  );
}

export function everyRoute(graph: Graph, query: PathQuery, edges = []): Route[] {
  const at = edges.at(-1)?.to ?? query.source;
  if (at === query.target) return [lawfulRoute(query, edges)].filter(Boolean);
  return edgesLeaving(graph, query, at)
    .filter(({ to }) => to !== query.source && edges.every((edge) => edge.to !== to))
    .flatMap((edge) => everyRoute(graph, query, [...edges, edge]));
}
