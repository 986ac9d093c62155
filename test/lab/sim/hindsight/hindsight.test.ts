import fc from "fast-check";
import { expect, test } from "vitest";
import { parseNetworkFile } from "../../../../src/lab/network-file/read-network-file.js";
import { cheapestRouteMsat } from "../../../../src/lab/sim/hindsight/cheapest-route.js";
import { FundsGraph } from "../../../../src/lab/sim/hindsight/funds-graph.js";
import { canFlow } from "../../../../src/lab/sim/hindsight/max-flow.js";
import { simulate } from "../../../../src/lab/sim/simulate.js";

const NODES = [0, 1, 2, 3, 4, 5];
const [PAYER, PAYEE] = [0, 5];
const PAIRS = NODES.flatMap((from) => NODES.slice(from + 1).map((to) => [from, to]));

const side = fc.record({
  fundsMsat: fc.oneof(fc.constant(0), fc.nat(100_000)),
  baseMsat: fc.nat(2_000),
  ppm: fc.nat(50_000),
});
const graphs = fc
  .array(side, { minLength: 2 * PAIRS.length, maxLength: 2 * PAIRS.length })
  .map((sides) => {
    const graph = new FundsGraph({
      nodes: NODES.map((node) => ({ name: `${node}` })),
      links: PAIRS.map(([from, to]) => ({ from: `${from}`, to: `${to}`, amountSat: 1n })),
    });
    for (const [position, { fundsMsat, baseMsat, ppm }] of sides.entries()) {
      graph.totalMsat[position] = graph.largestMsat[position] = fundsMsat;
      graph.baseMsat[position] = baseMsat;
      graph.ppm[position] = ppm;
    }
    return graph;
  });

test("the maximum flow is the narrowest of all cuts", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const cuts = Array.from({ length: 16 }, (_, others) => {
        const isWithPayer = (node) => (((others << 1) | 1) >> node) & 1;
        return [...graph.targets.keys()]
          .filter(
            (each) => isWithPayer(graph.targets[each ^ 1]) && !isWithPayer(graph.targets[each]),
          )
          .reduce((total, each) => total + graph.totalMsat[each], 0);
      });
      const mostMsat = Math.min(...cuts);
      expect(canFlow(graph, PAYER, PAYEE, mostMsat)).toBe(true);
      expect(canFlow(graph, PAYER, PAYEE, mostMsat + 1)).toBe(false);
    }),
  );
});

test("the cheapest route is the cheapest of all routes", () => {
  /** The least that the payer must send, so that `node` gets `lockMsat`. */
  function leastSentMsat(graph, node, lockMsat, passed) {
    const each = NODES.filter((sender) => !passed.includes(sender)).map((sender) => {
      const by = graph.sideBetween(`${sender}`, `${node}`);
      if (graph.largestMsat[by] < lockMsat) return Infinity;
      if (sender === PAYER) return lockMsat;
      const feeMsat = graph.baseMsat[by] + Math.floor((lockMsat * graph.ppm[by]) / 1e6);
      return leastSentMsat(graph, sender, lockMsat + feeMsat, [...passed, sender]);
    });
    return Math.min(...each);
  }
  fc.assert(
    fc.property(graphs, fc.integer({ min: 1, max: 80_000 }), (graph, amountMsat) => {
      const found = cheapestRouteMsat(graph, { from: PAYER, to: PAYEE, amountMsat });
      expect(found ?? Infinity).toBe(leastSentMsat(graph, PAYEE, amountMsat, [PAYEE]) - amountMsat);
    }),
  );
});

test("a payment is judged by the balances that the payments before it have left", async () => {
  const { plan } = parseNetworkFile(
    `nodes: [a, cheap, dear, { name: z, meetingPoints: [MP] }]
links:
  - { from: a, to: cheap, amount: 100k }
  - { from: a, to: dear, amount: 100k }
  - { from: cheap, to: z, amount: 10k, fee: { baseMsat: 1000, ppm: 0 } }
  - { from: dear, to: z, amount: 50k, fee: { baseMsat: 9000, ppm: 0 } }
payments:
  - { from: cheap, to: z, amount: 8k }
  - { from: a, to: z, amount: 8k }
  - { from: a, to: z, amount: 44001 }
  - { from: a, to: a, amount: 1k }
`,
    "net",
  );
  const { payments } = await simulate(plan, { seed: 1 });
  expect(payments.map((each) => [each.status, each.possible, each.cheapestFeeMsat])).toEqual([
    ["committed", true, "0"],
    ["committed", true, "9000"],
    ["cancelled", false, undefined],
    ["cancelled", undefined, undefined],
  ]);
});
