import assert from "node:assert/strict";
import { Graph } from "../../../src/core/records/memory/graph.js";
import { Liquidity } from "../../../src/core/records/memory/liquidity.js";
import { findPath } from "../../../src/core/routing/graph/find-path.js";
import { defaultFeeCapMsat } from "../../../src/core/routing/policy.js";
import { SeededRandom } from "../../../src/lab/sim/world/seeded-random.js";
import { edgesOf, lawfulRoute, queryOf } from "../../core/routing/graph/path-oracle.js";
import { percentile } from "../figure.js";

const NODES = 15_000;
const CHANNELS = 50_000;
const LEARNED_CHANNELS = 2_000;
const SEARCHES = 1_000;
const DIRECT_PAYMENTS = 20_000;
const NOW_MS = 3_600_000;

export const method =
  "findPath in this process, on a seeded graph of 15,000 nodes and 50,000 channels; 1,000 " +
  "random pairs, 10 to 1,000,000 satoshi, the default fee limit";

const logNormalMsat = (random, medianSat, sigma) =>
  BigInt(Math.ceil(random.logNormal(medianSat, sigma))) * 1_000n;

/** By preferential attachment: a node is picked as often as it has channels. */
function generateGraph(random: SeededRandom) {
  const graph = new Graph();
  const keys = Array.from({ length: NODES }, () => `02${random.hex(32)}`);
  const ends = [keys[0]];
  while (graph.channelCount < CHANNELS) {
    const count = graph.channelCount;
    const pair = [keys[count + 1] ?? random.pick(ends), random.pick(ends)].sort();
    if (pair[0] === pair[1]) continue;
    const id = `${700_000 + count}x1x0`;
    const capacityMsat = logNormalMsat(random, 2_000_000, 1.5);
    graph.addChannel(id, pair, capacityMsat);
    ends.push(...pair);
    for (const end of [0, 1]) {
      graph.setPolicy(id, end, {
        baseMsat: random.pick([0n, 0n, 1n, 1_000n, 1_000n]),
        ppm: Math.floor(random.logNormal(150, 1.5)),
        marginBlocks: random.pick([18, 34, 40, 40, 80, 80, 144]),
        minMsat: random.pick([1n, 1_000n]),
        maxMsat: (capacityMsat * random.pick([45n, 99n, 99n])) / 100n,
        isDisabled: random.chance(0.03),
      });
    }
  }
  return graph;
}

function generateLiquidity(random: SeededRandom, graph: Graph) {
  const liquidity = new Liquidity();
  const channels = [...graph.channels()];
  for (let count = 0; count < LEARNED_CHANNELS; count++) {
    const { id, ends } = random.pick(channels);
    const note = random.pick(["noteCarried", "noteTooLittle"]);
    const amountMsat = logNormalMsat(random, 50_000, 2);
    liquidity[note](id, random.pick(ends).key, amountMsat, random.between(0, NOW_MS));
  }
  return liquidity;
}

function queryBetween(source, target, amountMsat) {
  return queryOf({
    source: source.key,
    target: target.key,
    amountMsat,
    feeMaxMsat: defaultFeeCapMsat(amountMsat),
    firstHops: source.channels.map(({ id, ends, capacityMsat }) => ({
      id,
      to: ends.find((end) => end !== source).key,
      availableMsat: capacityMsat / 2n,
      minMsat: 1n,
    })),
    nowMs: NOW_MS,
  });
}

function timedSearch(graph, liquidity, query) {
  const [cpuBefore, startMs] = [process.cpuUsage(), performance.now()];
  const route = findPath(graph, liquidity, query);
  const [wallMs, { user, system }] = [performance.now() - startMs, process.cpuUsage(cpuBefore)];
  if (route) assert.deepEqual(route, lawfulRoute(query, edgesOf(graph, query, route)));
  return { wallMs, cpuMs: (user + system) / 1_000, isFound: route !== undefined };
}

function directMicroseconds(graph, liquidity, nodes) {
  const hub = nodes.reduce((a, b) => (b.channels.length > a.channels.length ? b : a));
  const neighbour = hub.channels.at(-1).ends.find((end) => end !== hub);
  const query = queryBetween(neighbour, hub, 1_000n);
  const startMs = performance.now();
  for (let count = 0; count < DIRECT_PAYMENTS; count++) {
    assert.equal(findPath(graph, liquidity, query)?.length, 1);
  }
  return (1_000 * (performance.now() - startMs)) / DIRECT_PAYMENTS;
}

export default async function () {
  const random = new SeededRandom(1);
  const graph = generateGraph(random);
  const liquidity = generateLiquidity(random, graph);
  const nodes = [...graph.nodes()];

  const searches = Array.from({ length: SEARCHES }, () => {
    const amountMsat = BigInt(Math.round(10 ** (4 + 5 * random.fraction())));
    const query = queryBetween(random.pick(nodes), random.pick(nodes), amountMsat);
    return timedSearch(graph, liquidity, query);
  });
  const wallMs = searches.map((search) => search.wallMs);
  const cpuMs = searches.map((search) => search.cpuMs);
  const found = searches.filter((search) => search.isFound).length;
  return [
    { what: "search, median", value: percentile(wallMs, 50), unit: "ms", aim: 20 },
    { what: "search, 99th percentile", value: percentile(wallMs, 99), unit: "ms" },
    { what: "CPU time, median", value: percentile(cpuMs, 50), unit: "ms" },
    { what: "CPU time, 99th percentile", value: percentile(cpuMs, 99), unit: "ms" },
    { what: "CPU time, most", value: percentile(cpuMs, 100), unit: "ms" },
    { what: "found", value: (100 * found) / SEARCHES, unit: "%" },
    {
      what: "to a neighbour, mean",
      value: directMicroseconds(graph, liquidity, nodes),
      unit: "µs",
    },
  ];
}
