import { expect, test } from "vitest";
import { buildNetwork } from "../../../../src/lab/network-builder.js";
import { parseNetworkFile } from "../../../../src/lab/network-file/read-network-file.js";
import { generateNetwork } from "../../../../src/lab/sim/generate.js";
import { simulate } from "../../../../src/lab/sim/simulate.js";
import { VirtualSite } from "../../../../src/lab/sim/virtual-site.js";
import { World } from "../../../../src/lab/sim/world/world.js";

// Gossip crosses "bridge", but not the link between "near" and "far", where neither end has Lightning.
const { plan: ISLANDS } = parseNetworkFile(
  `nodes: [a, b, bridge, c, d, near, far, e, f, beyond, last]
links:
- { from: a, to: b, amount: 100k, type: lightning, fee: { baseMsat: 7, ppm: 8 } }
- { from: b, to: bridge, amount: 100k }
- { from: bridge, to: c, amount: 100k }
- { from: c, to: d, amount: 200k, type: lightning, toTerms: { maxLockMsat: 5000 } }
- { from: d, to: near, amount: 100k }
- { from: near, to: far, amount: 100k }
- { from: far, to: e, amount: 100k }
- { from: e, to: f, amount: 300k, type: lightning }
- { from: f, to: beyond, amount: 100k }
- { from: beyond, to: last, amount: 100k }
payments: [{ from: a, to: b, amount: 1, by: invoice }]`,
  "islands",
);

async function built(options) {
  const world = new World(1);
  await buildNetwork(new VirtualSite(world, ISLANDS, () => {}, options), ISLANDS);
  return world.nodes;
}

/** Without what depends on the moment, or on the order of the fundings. */
function contentOf({ state: { graph } }) {
  const timeless = (fields) => ({ ...fields, timestamp: undefined });
  return [...graph.channels()]
    .toSorted((a, b) => Number(a.capacityMsat - b.capacityMsat))
    .map(({ capacityMsat, source, ends, policies }) => ({
      capacityMsat,
      source,
      ends: ends.map(({ key, info }) => ({ key, info: timeless(info) })),
      policies: policies.map(timeless),
    }));
}

test("each node's shared graph holds what gossip would have told it, and is held once", async () => {
  const [sharing, gossiping] = [await built({}), await built({ gossips: true })];
  expect(sharing.map(contentOf)).toEqual(gossiping.map(contentOf));
  expect(sharing.map((node) => contentOf(node).length)).toEqual([2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 0]);

  const copies = (nodes) => new Set(nodes.map(({ state }) => state.graph)).size;
  expect([copies(sharing), copies(gossiping)]).toEqual([3, 11]);
});

test("payments by invoice end as they do after gossip", async () => {
  const network = generateNetwork(10, 4, { isLightning: true, hasFees: true });
  const plan = {
    ...network,
    payments: network.payments.map((each) => ({ ...each, by: "invoice" })),
  };
  const [sharing, gossiping] = [
    await simulate(plan, { seed: 1 }),
    await simulate(plan, { seed: 1, gossips: true }),
  ];
  expect(sharing.payments.some(({ hops }) => hops > 1)).toBe(true);
  expect(sharing).toEqual(gossiping);
});
