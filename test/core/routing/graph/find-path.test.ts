import { describe, expect, test, vi } from "vitest";
import { Graph } from "../../../../src/core/records/memory/graph.js";
import { Liquidity } from "../../../../src/core/records/memory/liquidity.js";
import { findPath } from "../../../../src/core/routing/graph/find-path.js";
import { directionKey, priceRoute } from "../../../../src/core/routing/graph/route.js";
import { queryOf } from "./path-oracle.js";

const AMOUNT = 1_000_000n;
const HOUR_MS = 3_600_000;

const policyOf = (terms = {}) => ({ baseMsat: 0n, ppm: 0, marginBlocks: 40, ...terms });
const edge = (id, terms?) => ({ id, from: id[0], to: id[1], policy: policyOf(terms) });
const firstHop = (id, terms?) => ({
  id,
  to: id[1],
  availableMsat: 10n ** 18n,
  minMsat: 1n,
  ...terms,
});
const keyed = (id, amountMsat) => new Map([[directionKey(id, id[1]), amountMsat]]);

/** A channel's name starts with the nodes that it leaves and reaches. "s" pays "t", through "a". */
function network(channels) {
  const graph = new Graph();
  const liquidity = new Liquidity();
  for (const [id, terms] of Object.entries(channels)) {
    graph.addChannel(id, [id[0], id[1]], terms?.capacityMsat ?? 10n ** 10n);
    if (terms) graph.setPolicy(id, 0, policyOf(terms));
  }
  const usual = { source: "s", target: "t", amountMsat: AMOUNT, firstHops: [firstHop("sa")] };
  const route = (fields?) => findPath(graph, liquidity, queryOf({ ...usual, ...fields }));
  const path = (fields?) =>
    route(fields)
      ?.map((hop) => hop.id)
      .join(" ");
  return { graph, liquidity, route, path };
}

describe("BOLT 7's routing example", () => {
  const terms = (n) => ({ baseMsat: 100n * BigInt(n), ppm: 1_000 * n, marginBlocks: 10 * n });
  const { route } = network({ AB: terms(1), AD: terms(1), BC: terms(2), DC: terms(4) });
  const firstHops = [firstHop("AB"), firstHop("AD")];
  const query = { source: "A", target: "C", amountMsat: 4_999_999n, finalBlocks: 60, firstHops };
  const throughB = [
    { id: "AB", key: "B", amountMsat: 5_010_198n, expiryBlocks: 80 },
    { id: "BC", key: "C", amountMsat: 4_999_999n, expiryBlocks: 60 },
  ];

  test("A pays through B, and charges itself nothing", () => {
    expect(route(query)).toEqual(throughB);
    const edges = [edge("AB", terms(1)), edge("BC", terms(2))];
    expect(priceRoute(edges, 4_999_999n, 60)).toEqual(throughB);
  });

  test("without B, it pays more through D", () => {
    expect(route({ ...query, avoidedNodes: new Set(["B"]) })).toEqual([
      { id: "AD", key: "D", amountMsat: 5_020_398n, expiryBlocks: 100 },
      { id: "DC", key: "C", amountMsat: 4_999_999n, expiryBlocks: 60 },
    ]);
  });
});

describe("limits", () => {
  // The channels before the last carry its fee of 500 too.
  const CARRIED = AMOUNT + 500n;
  test.each([
    ["fee", (over) => [{}, { feeMaxMsat: 500n - over }]],
    ["expiry", (over) => [{}, { expiryMaxBlocks: 98 - Number(over) }]],
    ["minimum", (over) => [{ minMsat: CARRIED + over }]],
    ["maximum", (over) => [{ maxMsat: CARRIED - over }]],
    ["capacity", (over) => [{ capacityMsat: CARRIED - over }]],
    ["ceiling", (over) => [{}, { ceilings: keyed("ab", CARRIED - over) }]],
    ["first ceiling", (over) => [{}, { ceilings: keyed("sa", CARRIED - over) }]],
    [
      "first room",
      (over) => [{}, { firstHops: [firstHop("sa", { availableMsat: CARRIED - over })] }],
    ],
    ["first minimum", (over) => [{}, { firstHops: [firstHop("sa", { minMsat: CARRIED + over })] }]],
    [
      "shared capacity",
      (over) => [{ capacityMsat: CARRIED + 7n }, { inFlight: keyed("ab", 7n + over) }],
    ],
    [
      "shared ceiling",
      (over) => [{}, { ceilings: keyed("ab", CARRIED + 7n), inFlight: keyed("ab", 7n + over) }],
    ],
  ])("a route may reach the %s, but not pass it by one", (_, limitBy) => {
    const pathAt = ([ab, fields]) => network({ ab, bt: { baseMsat: 500n } }).path(fields);
    expect(pathAt(limitBy(0n))).toBe("sa ab bt");
    expect(pathAt(limitBy(1n))).toBeUndefined();
  });

  test("the fee limit is exact where floating point is not", () => {
    const amountMsat = 10n ** 17n + 1n;
    const { path } = network({ at: { ppm: 1_000_000, capacityMsat: amountMsat } });
    expect(path({ amountMsat, feeMaxMsat: amountMsat })).toBe("sa at");
    expect(path({ amountMsat, feeMaxMsat: amountMsat - 1n })).toBeUndefined();
  });

  test("other parts count against neither our room nor the maximum of one lock", () => {
    const firstHops = [firstHop("sa", { availableMsat: AMOUNT })];
    const inFlight = new Map([...keyed("sa", AMOUNT), ...keyed("at", AMOUNT)]);
    expect(network({ at: { maxMsat: AMOUNT } }).path({ firstHops, inFlight })).toBe("sa at");
  });

  test("a route has at most 20 hops, even if a longer one is free", () => {
    const line = (hops) => {
      const keys = ["a", ..."ABCDEFGHIJKLMNOPQRSTUVWXYZ".slice(0, hops - 2), "t"];
      return Object.fromEntries(keys.slice(1).map((key, index) => [keys[index] + key, {}]));
    };
    expect(network(line(20)).route()).toHaveLength(20);
    expect(network(line(21)).route()).toBeUndefined();
    expect(network({ ...line(21), At: { baseMsat: AMOUNT } }).path()).toBe("sa aA At");
  });

  test("disabled, unknown and our own public channels are not used", () => {
    expect(network({ at: { isDisabled: true } }).path()).toBeUndefined();
    expect(network({ at: undefined }).path()).toBeUndefined();
    expect(network({ ta: {} }).path()).toBeUndefined();
    expect(network({ st: {} }).path()).toBeUndefined();
  });

  test("tight limits find the cheapest route, the quickest, or one between", () => {
    const { path, liquidity } = network({
      ab: { baseMsat: 100n, marginBlocks: 10 },
      btBest: { baseMsat: 300n, marginBlocks: 300 },
      btCheap: { baseMsat: 100n, marginBlocks: 400 },
      btQuick: { baseMsat: 400n, marginBlocks: 100 },
      btBetween: { baseMsat: 200n, marginBlocks: 200 },
    });
    for (const id of ["btCheap", "btQuick", "btBetween"]) liquidity.noteBroken(id, "t", 0);
    expect(path()).toBe("sa ab btBest");
    expect(path({ feeMaxMsat: 200n })).toBe("sa ab btCheap");
    expect(path({ expiryMaxBlocks: 128 })).toBe("sa ab btQuick");
    expect(path({ feeMaxMsat: 399n, expiryMaxBlocks: 327 })).toBe("sa ab btBetween");
  });
});

describe("ranking", () => {
  const twoWays = () => network({ at: {}, ab: {}, bt: { baseMsat: 1_000n } });

  test("at the same fee, the quicker and the larger channel win", () => {
    expect(network({ at1: { marginBlocks: 144 }, at2: {} }).path()).toBe("sa at2");
    expect(network({ at1: { capacityMsat: 2n * AMOUNT }, at2: {} }).path()).toBe("sa at2");
  });

  test("a channel that had too little is avoided for that amount, until that fades", () => {
    const { path, liquidity } = twoWays();
    liquidity.noteTooLittle("at", "t", AMOUNT, 0);
    expect(path({ nowMs: HOUR_MS / 4 })).toBe("sa ab bt");
    expect(path({ nowMs: 4 * HOUR_MS })).toBe("sa at");
    expect(path({ amountMsat: AMOUNT / 10n })).toBe("sa at");
    expect(path({ amountMsat: AMOUNT / 10n, inFlight: keyed("at", AMOUNT) })).toBe("sa ab bt");
  });

  test("a broken node is avoided for a while", () => {
    const { path, liquidity } = network({ ab: {}, bt: {}, ac: {}, ct: { baseMsat: 1_000n } });
    liquidity.noteBrokenNode("b", 0);
    expect(path({ nowMs: 60_000 })).toBe("sa ac ct");
    expect(path({ nowMs: HOUR_MS })).toBe("sa ab bt");
  });

  test("the only route is tried, whatever was learned", () => {
    const { path, liquidity } = network({ at: {} });
    for (const id of ["sa", "at"]) {
      liquidity.noteTooLittle(id, id[1], 1n, 0);
      liquidity.noteBroken(id, id[1], 0);
      liquidity.noteBrokenNode(id[1], 0);
    }
    expect(path()).toBe("sa at");
    expect(path({ target: "a" })).toBe("sa");
  });
});

describe("extra edges", () => {
  test("hints lead to a target that the graph does not know", () => {
    const extraEdges = [edge("bc"), edge("ct")];
    expect(network({ ab: {} }).path({ extraEdges })).toBe("sa ab bc ct");
    expect(network({}).path({ extraEdges: [edge("at")] })).toBe("sa at");
  });

  test("the last one replaces earlier ones and the graph's, in its own direction only", () => {
    const { route, path } = network({ at: {} });
    const extraEdges = [edge("at", { baseMsat: 5n }), edge("at", { baseMsat: 9n })];
    expect(route({ extraEdges })[0].amountMsat).toBe(AMOUNT + 9n);
    const disabled = edge("at", { isDisabled: true });
    expect(path({ extraEdges: [disabled] })).toBeUndefined();
    expect(path({ extraEdges: [{ ...disabled, from: "t", to: "a" }] })).toBe("sa at");
  });

  test("a hint cannot give us a channel", () => {
    expect(network({}).path({ extraEdges: [edge("st")] })).toBeUndefined();
  });
});

describe("paying a neighbour", () => {
  const firstHops = [firstHop("sa"), firstHop("st", { availableMsat: AMOUNT })];

  test("does not read the graph", () => {
    const { graph, route } = network({ at: {} });
    const lookUp = vi.spyOn(graph, "node");
    expect(route({ firstHops })).toEqual([
      { id: "st", key: "t", amountMsat: AMOUNT, expiryBlocks: 18 },
    ]);
    expect(lookUp).not.toHaveBeenCalled();
  });

  test("goes round a channel that is too small or banned, and keeps the expiry limit", () => {
    const { path } = network({ at: {} });
    expect(path({ firstHops, amountMsat: AMOUNT + 1n })).toBe("sa at");
    expect(path({ firstHops, ceilings: keyed("st", 0n) })).toBe("sa at");
    expect(path({ firstHops, expiryMaxBlocks: 17 })).toBeUndefined();
  });
});
