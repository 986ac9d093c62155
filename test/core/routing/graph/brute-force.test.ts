import { expect, test } from "vitest";
import { Graph } from "../../../../src/core/records/memory/graph.js";
import { Liquidity } from "../../../../src/core/records/memory/liquidity.js";
import { findPath } from "../../../../src/core/routing/graph/find-path.js";
import { byWorth } from "../../../../src/core/routing/graph/path-cost.js";
import { QueryView } from "../../../../src/core/routing/graph/query-view.js";
import { directionKey } from "../../../../src/core/routing/graph/route.js";
import { SeededRandom } from "../../../../src/lab/sim/world/seeded-random.js";
import { edgesOf, everyRoute, queryOf } from "./path-oracle.js";

const KEYS = [..."sabcdeft"];
const SEEDS = Array.from({ length: 400 }, (_, seed) => seed);

function generate(seed) {
  const random = new SeededRandom(seed);
  const between = (min, max) => BigInt(random.between(min, max));
  const policy = () => ({
    baseMsat: between(0, 2_000),
    ppm: random.between(0, 2_000),
    marginBlocks: random.between(0, 144),
    minMsat: random.chance(0.05) ? 2_000_000n : 1_000n,
    maxMsat: random.chance(0.2) ? between(998_000, 1_006_000) : undefined,
    isDisabled: random.chance(0.05),
  });
  const graph = new Graph();
  const liquidity = new Liquidity();
  const [extraEdges, ceilings, inFlight] = [[], new Map(), new Map()];
  for (let index = 0; index < 20; index++) {
    const id = `${index}x0x0`;
    const first = random.pick(KEYS);
    const ends = [first, random.pick(KEYS.filter((key) => key !== first))];
    graph.addChannel(id, ends, between(900_000, 4_000_000));
    for (const end of [0, 1]) {
      const [from, to] = [ends[end], ends[1 - end]];
      if (random.chance(0.9)) graph.setPolicy(id, end, policy());
      if (random.chance(0.1)) extraEdges.push({ id, from, to, policy: policy() });
      if (random.chance(0.1)) ceilings.set(directionKey(id, to), between(0, 2_000_000));
      if (random.chance(0.1)) inFlight.set(directionKey(id, to), between(0, 1_000_000));
      if (random.chance(0.3)) liquidity.noteTooLittle(id, to, between(1, 2_000_000), 0);
      if (random.chance(0.2)) liquidity.noteCarried(id, to, between(1, 2_000_000), 0);
    }
  }
  const query = queryOf({
    source: "s",
    target: "t",
    amountMsat: 1_000_000n,
    firstHops: ["a", "b"].map((to) => ({
      id: to,
      to,
      availableMsat: between(1e6, 1.02e6),
      minMsat: 1n,
    })),
    avoidedNodes: new Set(random.chance(0.2) ? ["c"] : []),
    nowMs: 600_000,
    extraEdges,
    ceilings,
    inFlight,
  });
  return { graph, liquidity, query };
}

test("a lawful route is found exactly when there is one, however tight the limits", () => {
  const counts = { found: 0, none: 0 };
  for (const seed of SEEDS) {
    const { graph, liquidity, query } = generate(seed);
    const routes = everyRoute(graph, query);
    const tightLimits = routes.slice(0, 4).flatMap(([first]) =>
      [0n, 1n].map((less) => ({
        feeMaxMsat: first.amountMsat - query.amountMsat - less,
        expiryMaxBlocks: first.expiryBlocks,
      })),
    );
    for (const limits of [{}, ...tightLimits]) {
      const limited = { ...query, ...limits };
      const lawful = routes.filter(
        ([first]) =>
          first.amountMsat <= query.amountMsat + limited.feeMaxMsat &&
          first.expiryBlocks <= limited.expiryMaxBlocks,
      );
      const route = findPath(graph, liquidity, limited);
      if (lawful.length > 0) expect(lawful, `seed ${seed}`).toContainEqual(route);
      else expect(route, `seed ${seed}`).toBeUndefined();
      counts[route ? "found" : "none"]++;
    }
  }
  expect(Math.min(counts.found, counts.none)).toBeGreaterThan(300);
});

// Not exactly the best: a dearer tail with lower fees makes the hops before it a little cheaper.
test("the route costs within 1% of the best of all", () => {
  for (const seed of SEEDS) {
    const { graph, liquidity, query } = generate(seed);
    const cost = byWorth(new QueryView(graph, query), liquidity);
    const costOf = (route) =>
      edgesOf(graph, query, route).reduce((sum, edge, index) => {
        const from = route[index - 1]?.key ?? "s";
        return sum + cost({ capacityMsat: 10n ** 18n, ...edge, from }, route[index].amountMsat);
      }, 0);
    const route = findPath(graph, liquidity, query);
    const least = Math.min(...everyRoute(graph, query).map(costOf));
    expect(route ? costOf(route) : Infinity, `seed ${seed}`).toBeLessThanOrEqual(least * 1.01);
  }
});
