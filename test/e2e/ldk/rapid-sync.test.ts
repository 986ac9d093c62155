import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { inThisProcess } from "../../support/launch.js";
import {
  bytesOf,
  hexOf,
  keep,
  ldk,
  nowSeconds,
  shortIdNumberOf,
  unwrap,
} from "../../support/ldk/bindings.js";
import { createLog } from "../../support/ldk/log.js";
import { eventually, link, testNetwork } from "../../support/nodes.js";
import { bytesOfSnapshot, madeUpSnapshot } from "../../support/snapshots.js";

/** What LDK holds once it has read the snapshot. */
function readByLdk(bytes) {
  const { logger } = createLog("Off");
  const graph = keep(ldk.NetworkGraph.constructor_new(ldk.Network.LDKNetwork_Regtest, logger));
  const sync = keep(ldk.RapidGossipSync.constructor_new(graph, logger));
  const now = ldk.Option_u64Z.constructor_some(BigInt(nowSeconds()));
  unwrap(sync.update_network_graph_no_std(bytes, now), "read the snapshot");
  const view = keep(graph.read_only());
  const termsOf = (update) => ({
    isDisabled: !update.get_enabled(),
    baseMsat: BigInt(update.get_fees().get_base_msat()),
    ppm: update.get_fees().get_proportional_millionths(),
    marginBlocks: update.get_cltv_expiry_delta(),
    minMsat: update.get_htlc_minimum_msat(),
    maxMsat: update.get_htlc_maximum_msat(),
  });
  return {
    channelCount: view.list_channels().length,
    channel(id) {
      const channel = view.channel(shortIdNumberOf(id));
      return {
        keys: [channel.get_node_one(), channel.get_node_two()].map((each) =>
          hexOf(each.as_slice()),
        ),
        policies: [channel.get_one_to_two(), channel.get_two_to_one()].map(termsOf),
      };
    },
    node(key) {
      const info = view
        .node(ldk.NodeId.constructor_from_pubkey(bytesOf(key)))
        .get_announcement_info().some;
      return {
        // Without the two bytes of its length.
        features: hexOf(info.features().write().subarray(2)),
        addresses: info.addresses().map((each) => each.to_str()),
      };
    },
  };
}

const asLdkShows = ({ features, addresses }) => ({
  features,
  addresses: addresses.map(({ host, port }) => `${host}:${port}`),
});

test("LDK reads what `graph --export` writes", async () => {
  const [alice, bob, carol] = await testNetwork(inThisProcess).start("alice", "bob", "carol");
  expect(await bob.refusal(`graph --export ${bob.file("graph.rgs")}`)).toBeTruthy();
  for (const from of [alice, carol]) {
    await link(from, bob);
    await from.json("deposit bob 100000 --type lightning --public --yes");
  }
  await bob.json("setfee carol 2 300");
  const graph = await bob.running.read(({ state }) => state.graph);
  await eventually(() => {
    const policies = [...graph.channels()].flatMap((each) => each.policies);
    expect(policies.filter(Boolean)).toHaveLength(4);
    expect(policies).toContainEqual(expect.objectContaining({ ppm: 300 }));
    expect([...graph.nodes()].filter(({ info }) => info)).toHaveLength(3);
  });
  await bob.json(`graph --export ${bob.file("graph.rgs")}`);

  const theirs = readByLdk(readFileSync(bob.file("graph.rgs")));
  expect(theirs.channelCount).toBe(2);
  for (const { id, ends, policies } of graph.channels())
    expect(theirs.channel(id)).toEqual({ keys: ends.map(({ key }) => key), policies });
  for (const { key, info } of graph.nodes()) expect(theirs.node(key)).toEqual(asLdkShows(info));
});

test("LDK reads a larger snapshot, with more sets of features than the header holds", () => {
  const snapshot = madeUpSnapshot(300, 400, nowSeconds());
  snapshot.nodes.slice(0, 9).forEach((node, index) => (node.features = `0${index + 1}00`));
  const theirs = readByLdk(bytesOfSnapshot(snapshot));
  expect(theirs.channelCount).toBe(400);
  for (const { id, side, isDisabled, terms } of snapshot.updates)
    expect(theirs.channel(id).policies[side]).toEqual({ ...terms, isDisabled });
  for (const node of snapshot.nodes.slice(0, 20))
    expect(theirs.node(node.key)).toEqual(asLdkShows(node));
});
