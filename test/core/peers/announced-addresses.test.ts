import { expect, test } from "vitest";
import { mustBePublic } from "../../../src/core/peers/announced-addresses.js";
import { bitsOf, featuresOf } from "../../../src/wire/features.js";
import { encodeAddress, encodeAlias } from "../../../src/wire/gossip/node-fields.js";
import { UNSIGNED } from "../../../src/wire/gossip/signatures.js";
import { announce, paysInvoice } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const HOUR_MS = 3_600_000;

/** To each other, all nodes are other software. `dials` are Alice's. */
async function standardNodes() {
  const story = new Story();
  const without = (features) => featuresOf(bitsOf(features).filter((bit) => bit !== 301));
  story.world.tamper = (_from, _to, message) => [
    message.kind === "init" ? { ...message, features: without(message.features) } : message,
  ];
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  const dials = [];
  const { network } = story.world;
  const dial = network.dial.bind(network);
  network.dial = (from, order) => {
    if (from.host === alice.sim.host) dials.push(order);
    dial(from, order);
  };
  return { story, alice, bob, dials };
}

const onlyLink = (person) => person.state.links.all()[0].name;
const isUp = (person) => person.state.linkStatuses.get(onlyLink(person)).connectionId !== undefined;

const neverCalls = (person, link) =>
  person.perform(({ state }) => state.links.update(link, { remote: undefined }));

function announcement(story, person, hosts, laterSeconds = 0) {
  return {
    ...{ kind: "node_announcement", signature: UNSIGNED, features: "", extra: "" },
    timestamp: Math.floor(story.world.schedule.nowMs / 1_000) + laterSeconds,
    ...{ key: person.key, color: "000000", alias: encodeAlias("") },
    addresses: hosts.map((host) => encodeAddress({ host, port: 9_735 })).join(""),
  };
}

/** Bob has called Alice and funded a private channel, and announces these hosts. */
async function calledBy(hosts) {
  const scene = await standardNodes();
  const { story, alice, bob } = scene;
  await bob.connect(alice, { name: "alice" });
  await bob.send("alice", announcement(story, bob, hosts(bob)));
  await bob.deposit("alice", 100_000, { type: "lightning", private: true });
  await neverCalls(bob, "alice");
  return scene;
}

test("a peer that called us is dialled where it has announced, also after a restart", async () => {
  const { story, alice, bob } = await calledBy(({ sim }) => ["gone.example", sim.host]);
  await alice.restart();
  await story.wait(15_000);
  await paysInvoice(bob, await alice.invoice(1_000));
  await bob.restart();
  await story.wait(15_000);
  expect(isUp(alice)).toBe(true);
  expect(alice.said).toContain("It comes back by itself.");
  await story.end();
});

test("a peer that has moved is found by the gossip of others", async () => {
  const { story, alice, bob } = await standardNodes();
  const carol = await story.node("carol");
  await alice.connect(bob, { name: "bob" });
  await bob.connect(carol, { name: "carol" });
  await alice.connect(carol, { name: "carol" });
  // The world cannot move a node, so his first address is made up.
  const old = { host: "old.example", port: 9_735 };
  bob.sim.config.endpoint = old;
  await alice.deposit("bob", 100_000, { type: "lightning" });
  await announce(story);
  await alice.perform(({ state }) =>
    state.links.update("bob", { remote: { name: "", endpoint: old } }),
  );

  bob.crash();
  await story.wait(HOUR_MS);
  // He does not get through to her from there, as if she were behind a router.
  const { network } = story.world;
  const dial = network.dial;
  network.dial = (from, order) =>
    from.host === bob.sim.host && order.remoteKey === alice.key ? undefined : dial(from, order);
  bob.sim.config.endpoint = { ...old, host: bob.sim.host };
  await bob.start();
  await story.wait(90_000);
  expect(isUp(alice)).toBe(true);

  carol.crash();
  alice.crash();
  await alice.sim.disk.graphFile.remove();
  await alice.start();
  await story.wait(15_000);
  expect(isUp(alice)).toBe(true);
});

test("a caller whose channel is in no block cannot have us dial anything", async () => {
  const { story, alice, bob, dials } = await standardNodes();
  await bob.connect(alice, { name: "alice" });
  await bob.send("alice", announcement(story, bob, ["victim.example"]));
  void bob.begin("deposit", { link: "alice", amountSat: 100_000n, type: "lightning" });
  await story.untilSent(alice, "funding_signed");
  bob.crash();
  await story.wait(HOUR_MS);
  expect(alice.state.channels.size).toBe(1);
  expect(dials).toEqual([]);
});

test("nobody can name an address for another node, and an old announcement names none", async () => {
  const { story, alice, bob, dials } = await calledBy(() => ["home.example"]);
  const mallory = await story.node("mallory");
  await mallory.connect(alice, { name: "alice" });
  await mallory.send("alice", announcement(story, bob, ["victim.example"], 60));
  await bob.send("alice", announcement(story, bob, ["old.example"], -60));
  bob.crash();
  await story.wait(60_000);
  expect([...new Set(dials.map(({ endpoint }) => endpoint.host))]).toEqual(["home.example"]);
});

test("wrong addresses get one dial a minute in all, however often the peer comes and goes", async () => {
  const hosts = [1, 2, 3, 4, 5, 6].map((number) => `victim${number}.example`);
  const { story, alice, bob, dials } = await calledBy(() => hosts);
  bob.crash();
  await story.wait(HOUR_MS);
  expect([...new Set(dials.map(({ endpoint }) => endpoint.host))]).toEqual(hosts.slice(0, 4));
  expect(dials.length).toBeLessThanOrEqual(60 + 6);

  dials.length = 0;
  for (let visits = 0; visits < 10; visits++) {
    await bob.start();
    await bob.connect(alice);
    await story.wait(6_000);
    bob.crash();
    await story.wait(6_000);
  }
  expect(dials.length).toBeLessThanOrEqual(3);
});

test("only the host that the peer was at may be one of a private network", async () => {
  const { story, bob, dials } = await calledBy(({ sim }) => ["10.0.0.1", "127.0.0.1", sim.host]);
  bob.crash();
  await story.wait(15_000);
  expect(
    dials.slice(0, 3).map(({ endpoint, isPublicOnly }) => [endpoint.host, isPublicOnly]),
  ).toEqual([
    ["10.0.0.1", true],
    ["127.0.0.1", true],
    [bob.sim.host, false],
  ]);
});

test.each([
  ["regtest", false],
  ["mainnet", true],
])("on %s, a caller from loopback is held to public addresses: %s", (network, isPublicOnly) => {
  expect(mustBePublic({ network }, "127.0.0.1", "127.0.0.1")).toBe(isPublicOnly);
});
