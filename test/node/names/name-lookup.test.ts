import { expect, test } from "vitest";
import { sendMessage } from "../../../src/core/routing/messages/send.js";
import { askForProof } from "../../../src/core/routing/names/ask.js";
import { lookUpName } from "../../../src/node/names/name-lookup.js";
import { bitsOf } from "../../../src/wire/features.js";
import { proofContent } from "../../../src/wire/dns/proof-messages.js";
import { encodeRecords } from "../../../src/wire/dns/records.js";
import { proofRecords, recordOf, threeZones } from "../../support/dns.js";
import { Story } from "../../support/story.js";
import { askingScene, URI } from "./scene.js";

const BOB = recordOf("bob");

test.each([true, false])(
  "a peer's proof comes, and nobody stores or logs anything (direct: %s)",
  async (isDirect) => {
    const { story, alice, lookUp } = await askingScene({ isDirect });
    const [commits, logged] = [[], story.logs.length];
    story.world.observers.add({ onCommitted: (node) => commits.push(node.name) });
    expect(await lookUp()).toBe(URI);
    expect([commits, story.logs.slice(logged)]).toEqual([[], []]);
    expect(alice.state.proofQueries.size).toBe(0);
    await alice.run("makemeetingpoint", { name: "MP" });
    expect(commits).toContain("alice");
    await story.end();
  },
);

test("a peer that lies is not believed", async () => {
  const { story, hub, shop, proofOf, lookUp } = await askingScene();
  const own = threeZones();
  own.shop.setText(BOB, "bitcoin:?lno=hub");
  shop.setText(recordOf("hub"), "bitcoin:?lno=hub");
  const lies = [
    [encodeRecords(proofRecords(own.root, BOB, story.world.schedule.nowMs)), /testRoot/],
    [proofOf(recordOf("hub")), /no TXT record/],
    [Buffer.from(proofOf(BOB).toString("latin1").replace("=bob", "=hub"), "latin1"), /forged/],
    [Buffer.from("rubbish"), /cannot be read/],
  ];
  for (const [proof, cause] of lies) {
    hub.sim.dns.fetchProof = async () => proof;
    expect(await lookUp()).toMatch(cause);
  }
});

test("each way in which a peer gives no proof has its own cause", async () => {
  const { story, alice, hub, lookUp } = await askingScene();
  expect(await lookUp("nobody")).toMatch(/nobody\.user\._bitcoin-payment/);
  hub.sim.dns.fetchProof = () => Promise.reject(new Error("down"));
  expect(await lookUp()).toMatch(/its DNS server/);
  hub.sim.dns.fetchProof = async () => Buffer.alloc(65_535);
  expect(await lookUp()).toMatch(/too large/);
  story.cut(alice, hub);
  await story.quiet();
  expect(await lookUp()).toMatch(/not connected/);
  await alice.run("rename", { link: "hub", name: "other" });
  expect(await lookUp()).toMatch(/neither a link/);
  expect(alice.state.proofQueries.size).toBe(0);
});

test("a node answers only when it is set to, and only for BIP 353's records", async () => {
  const off = await askingScene({ hubOptions: { answersNameQueries: false } });
  expect(await off.lookUp()).toMatch(/answerPeers/);
  const { story, alice, hub, asked } = await askingScene();
  await alice.perform((step) => askForProof(step, hub.key, "wiki.office.test"));
  await story.quiet();
  expect([off.asked, asked]).toEqual([[], []]);
});

test("a proof counts only by the query's own reply path", async () => {
  const { story, alice, hub, proofOf } = await askingScene({
    hubOptions: { answersNameQueries: false },
  });
  const id = await alice.perform((step) => askForProof(step, hub.key, BOB));
  const content = proofContent(BOB, proofOf(BOB).toString("hex"));
  expect(await hub.perform((step) => sendMessage(step, alice.key, { content }))).toBe(true);
  await story.quiet();
  expect(alice.state.proofQueries.require(id).outcome).toBeUndefined();
});

test("only a node that answers announces it", async () => {
  const story = new Story();
  const hub = await story.node("hub", { answersNameQueries: true });
  const alice = await story.node("alice");
  await story.link(alice, hub);
  await alice.deposit("hub", 100_000, { type: "lightning", public: true });
  await story.mine(6);
  await story.wait(120_000);
  const bitsOfNode = ({ key }) => bitsOf(alice.state.graph.node(key).info.features);
  expect(bitsOfNode(hub)).toEqual([...bitsOfNode(alice), 259].sort((a, b) => a - b));
});

test("with no source there is no lookup, and on mainnet no test root", async () => {
  const story = new Story();
  const { runtime } = (await story.node("alice")).sim;
  const name = { user: "bob", domain: "shop.test" };
  await expect(story.world.complete(lookUpName(runtime, {}, name))).rejects.toThrow(
    /dnsServer.*dnsPeer/,
  );

  const { root, shop } = threeZones();
  shop.setText(BOB, URI);
  const dns = {
    testRoot: async () => root.rootKey,
    fetchProof: async () => encodeRecords(proofRecords(root, BOB, Date.now())),
  };
  const on = (network) => ({
    config: {},
    perform: async (work) => work({ state: {}, nowMs: Date.now() }),
    chain: { source: { status: async () => ({ identity: { network } }) } },
  });
  expect(await lookUpName(on("signet"), dns, name)).toBe(URI);
  await expect(lookUpName(on("mainnet"), dns, name)).rejects.toThrow(/testRoot.*mainnet/);
  await expect(lookUpName(on("signet"), { ...dns, testRoot: undefined }, name)).rejects.toThrow(
    /real DNS root/,
  );
});
