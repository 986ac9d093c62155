import { describe, expect, test } from "vitest";
import { DAY_MS, HOUR_MS } from "../../../src/base/times.js";
import { paysInvoice, publicNetwork, shortId } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const SPREAD_MS = 15_000;

/** Alice reaches Dave only by what gossip tells her of Bob's and Carol's channels. */
async function publicLine() {
  const network = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
    ["carol", "dave", 100_000],
  ]);
  await network.dave.run("makemeetingpoint", { name: "MP" });
  await network.story.wait(SPREAD_MS);
  return network;
}

async function expectRoutes({ story, alice, bob, carol, dave }) {
  await story.wait(SPREAD_MS);
  expect(alice.state.announcements.all()).toMatchObject([{ name: "MP", reach: { nearest: 3 } }]);
  await paysInvoice(alice, await dave.invoice(1_000));
  await alice.pays(dave, 1_000);

  // News must travel too.
  await carol.run("setfee", { link: "dave", base: 1_234 });
  await story.wait(SPREAD_MS);
  for (const { state } of [alice, bob, carol, dave]) {
    const { policies } = state.graph.channel(shortId(carol, "dave"));
    expect(policies.map(({ baseMsat }) => baseMsat)).toContain(1_234n);
  }
}

describe.each([30, 365, -30])("a clock that is off by %i days", (days) => {
  const errorMs = days * DAY_MS;
  const WHO = [["alice"], ["bob"], ["carol"], ["dave"], ["alice", "bob", "carol", "dave"]];

  test.each(WHO.map((names) => [names]))("for some seconds, at %s", async (names) => {
    const network = await publicLine();
    const { story } = network;
    for (const name of names) network[name].sim.setClock(errorMs);
    await story.mine();
    await network.carol.run("setfee", { link: "dave", base: 5 });
    await network.dave.restart();
    await story.wait(3_000);
    for (const name of names) {
      network[name].sim.setClock(0);
      await story.wait(1_000);
    }
    await expectRoutes(network);
  });

  test.each(["restart", "setting"])("at one start of a forwarder, until a %s", async (remedy) => {
    const network = await publicLine();
    const { story, carol } = network;
    carol.crash();
    carol.sim.setClock(errorMs);
    await carol.start();
    await story.wait(SPREAD_MS);
    await carol.run("setfee", { link: "dave", base: 5 });
    await story.mine();
    if (remedy === "restart") carol.crash();
    carol.sim.setClock(0);
    if (remedy === "restart") await carol.start();
    await expectRoutes(network);
  });
});

test("terms that were signed under a slow clock are signed again after a restart", async () => {
  const { story, alice, carol } = await publicLine();
  carol.sim.setClock(-2 * DAY_MS);
  await carol.run("setfee", { link: "dave", base: 777 });
  await story.wait(SPREAD_MS);
  carol.crash();
  carol.sim.setClock(0);
  await carol.start();
  await story.wait(SPREAD_MS);
  const { policies } = alice.state.graph.channel(shortId(carol, "dave"));
  expect(policies.map(({ baseMsat }) => baseMsat)).toContain(777n);
});

test("terms that were signed under a clock that was a little fast are replaced after it was far too fast", async () => {
  const { story, alice, carol } = await publicLine();
  for (const [errorMs, base] of [
    [2 * HOUR_MS, 555],
    [2 * DAY_MS, 666],
    [2 * DAY_MS, 777],
    [0, 888],
  ]) {
    carol.sim.setClock(errorMs);
    await carol.run("setfee", { link: "dave", base });
    await story.wait(SPREAD_MS);
  }
  const { policies } = alice.state.graph.channel(shortId(carol, "dave"));
  expect(policies.map(({ baseMsat }) => baseMsat)).toContain(888n);
});

test("a request that a wrong clock calls expired can be paid once the clock is right", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const url = await bob.request(1_000, { expiry: 600 });
  bob.sim.setClock(30 * DAY_MS);
  await expect(alice.pay(url)).rejects.toThrow("expired");
  bob.sim.setClock(0);
  expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  await story.end();
});

test("after a sleep, requests that have run out are ended", async () => {
  const story = new Story();
  const bob = await story.node("bob", { hosts: ["MP"] });
  await bob.invoice(1_000, { expiry: 7_200 });
  bob.sim.setClock(8 * HOUR_MS);
  await story.wait(11 * 60_000);
  expect(bob.state.requests.size).toBe(0);
});

test.each(["restart", "setting"])(
  "an invoice that was made under a fast clock lasts no longer than it says, after a %s",
  async (remedy) => {
    const story = new Story();
    const bob = await story.node("bob");
    bob.sim.setClock(365 * DAY_MS);
    await bob.invoice(1_000, { expiry: 600 });
    if (remedy === "restart") bob.crash();
    bob.sim.setClock(0);
    if (remedy === "restart") await bob.start();
    await story.wait(599_000);
    expect(bob.state.requests.size).toBe(1);
    await story.wait(2_000);
    expect(bob.state.requests.size).toBe(0);
  },
);

test("a start under a fast clock keeps the backup that a peer needs after a close", async () => {
  const story = new Story();
  const [alice, bob] = await story.lightningLine(["alice", "bob"]);
  await alice.withdraw("bob");
  await story.endOnChain();
  expect(bob.state.peerBlobs.size).toBe(1);
  bob.crash();
  bob.sim.setClock(365 * DAY_MS);
  await bob.start();
  await story.wait(HOUR_MS);
  expect(bob.state.peerBlobs.size).toBe(1);
});

test("a peer's terms that came under a slow clock count once it is right", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  await alice.deposit("bob", 100_000, { type: "lightning", private: true });
  bob.sim.setClock(-30 * DAY_MS);
  await alice.run("setfee", { link: "bob", base: 777 });
  await story.quiet();
  bob.sim.setClock(0);
  expect((await bob.invoice(1_000)).hints).toMatchObject([[{ baseMsat: 777n }]]);
});
