// Payments over blinded paths. Only an offer's invoice has any, so each story pays an offer.
import { expect, test } from "vitest";
import { failureNumber } from "../../../../src/wire/onion/failure-message.js";
import { readFailure } from "../../../../src/wire/onion/failure.js";
import { offerOf, paysOffer } from "../../../support/offers.js";
import { publicNetwork } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const NAMES = ["alice", "bob", "carol", "dave", "erin"];
const isLock = ({ kind }) => kind === "iou_add" || kind === "update_add_htlc";
const failuresIn = (story) => story.sent.filter(({ kind }) => /_fail/.test(kind));

async function iouNetwork(channels) {
  const story = new Story();
  const people = {};
  for (const [from, to, amountSat] of channels) {
    for (const name of [from, to]) people[name] ??= await story.node(name);
    await story.channel(people[from], people[to], amountSat);
  }
  return { story, ...people };
}

/** The payee gives its offer up between the invoice and the lock, and so refuses that. */
async function beginRefused(payer, payee, lastForwarder) {
  const offer = await offerOf(payee, 5_000);
  const paying = payer.beginPaying(offer);
  const kind = payee.channel(lastForwarder.name).kind === "iou" ? "iou_add" : "update_add_htlc";
  await payer.story.untilSent(lastForwarder, kind, payee);
  void payee.begin("cancel", { id: offer.offerId });
  return { paying };
}

test.each([
  ["iou", "iou", "iou", "iou"],
  ["lightning", "lightning", "lightning", "lightning"],
  ["lightning", "iou", "lightning", "iou"],
])("each forwarder earns its fee, with no graph, over %s, %s, %s and %s", async (...types) => {
  const story = new Story();
  const people = await story.line(NAMES, 100_000, { types, marginBlocks: 1 });
  const [alice, bob, carol, dave, erin] = people;
  for (const [forwarder, from, to] of [
    [bob, alice, carol],
    [carol, bob, dave],
    [dave, carol, erin],
  ]) {
    await forwarder.run("setfee", { link: to.name, base: 2_000, ppm: 0 });
    await forwarder.run("trust", { link: from.name, amountSat: 100_000n });
  }
  await story.wait(1_000);
  const offer = await offerOf(erin, 30_000);
  const before = people.map((each) => each.balance());
  expect(await paysOffer(alice, offer)).toMatchObject({ feeMsat: "6000" });
  const gains = people.map((each, index) => each.balance() - before[index]);
  expect(gains).toEqual([-30_006, 2, 2, 2, 30_000]);
  await story.end();
});

test("by the graph, the payer goes openly to the payee's peer, and never hears the payee's key", async () => {
  const { story, alice, carol, dave } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
  ]).then(async (network) => ({ ...network, dave: await network.story.node("dave") }));
  await story.link(carol, dave);
  await carol.deposit("dave", 100_000, { type: "lightning", private: true });
  await carol.run("setfee", { link: "dave", base: 1_000, ppm: 1_000 });
  await story.wait(120_000);
  const paid = await paysOffer(alice, await offerOf(dave, 30_000));
  expect([paid.feeMsat, dave.balance()]).toEqual(["31000", 30_000]);
  expect(story.sent.filter(isLock).map(({ pathKey }) => !!pathKey)).toEqual([false, false, true]);
  expect(story.sent.map(({ kind }) => kind)).not.toContain("lead_seek");
  expect(JSON.stringify(paid)).not.toContain(dave.key);
  await story.end();
});

test("a payer that is itself the introduction node pays itself no fee", async () => {
  const { story, alice, bob } = await iouNetwork([["alice", "bob", 100_000]]);
  await alice.run("setfee", { link: "bob", base: 5_000, ppm: 10_000 });
  await story.quiet();
  expect(await paysOffer(alice, await offerOf(bob, 100_000))).toMatchObject({ feeMsat: "0" });
  expect([alice.balance(), bob.balance()]).toEqual([0, 100_000]);
  await story.end();
});

test("a share that BOLT 4 rounds up still leaves the forwarder its fee, and the payee its amount", async () => {
  const story = new Story();
  const [alice, bob, carol, dave] = await story.line(NAMES.slice(0, 4));
  await bob.run("setfee", { link: "carol", base: 1, ppm: 333_333 });
  await carol.run("setfee", { link: "dave", base: 7, ppm: 777_777 });
  await story.quiet();
  const offer = await offerOf(dave);
  for (let amountSat = 1n; amountSat <= 12n; amountSat++)
    await paysOffer(alice, offer, { amountSat, maxFee: 100n });
  expect(failuresIn(story)).toEqual([]);
  expect(dave.balance()).toBeGreaterThanOrEqual(78);
  await story.end();
});

test.each([
  [
    "the payee's paths",
    [
      ["alice", "bob"],
      ["alice", "carol"],
      ["bob", "erin"],
      ["carol", "erin"],
    ],
  ],
  [
    "lead-ins",
    [
      ["alice", "bob"],
      ["alice", "carol"],
      ["bob", "dave"],
      ["carol", "dave"],
    ],
  ],
])("a payment goes in parts, over several of %s", async (_what, pairs) => {
  const last = pairs.flat().includes("erin") ? [] : [["dave", "erin", 500_000]];
  const { story, alice, erin } = await iouNetwork([
    ...pairs.map((each) => [...each, 100_000]),
    ...last,
  ]);
  expect((await paysOffer(alice, await offerOf(erin, 150_000))).parts).toBeGreaterThan(1);
  expect([alice.balance(), erin.balance()]).toEqual([50_000, 150_000]);
  await story.end();
});

test("a hub is paid by each of its peers, also by those at which no path begins", async () => {
  const leaves = ["a", "b", "c", "d", "e", "f"];
  const { story, hub, ...people } = await iouNetwork(leaves.map((name) => [name, "hub", 10_000]));
  const offer = await offerOf(hub, 1_000);
  for (const name of leaves) await paysOffer(people[name], offer);
  expect(hub.balance()).toBe(6_000);
  await story.end();
});

test("the fees and the delay inside a path count toward the payer's limits", async () => {
  const story = new Story();
  const [alice, , carol, dave] = await story.line(NAMES.slice(0, 4));
  await carol.run("setfee", { link: "dave", base: 50_000, ppm: 0 });
  await story.quiet();
  const offer = await offerOf(dave, 1_000);
  const codeWith = async (more) => (await alice.pay(offer, more)).code;
  expect(await codeWith({ maxFee: 49n })).toBe("fee-over-limit");
  expect(await codeWith({ maxFee: 50n, maxDelay: 333 })).toBe("delay-over-limit");
  expect(story.sent.filter(isLock)).toEqual([]);
  await paysOffer(alice, offer, { maxFee: 50n, maxDelay: 334 });
  await story.end();
});

test.each(["iou", "lightning"])(
  "over %s channels, a refusal is the same from every node inside the path",
  async (type) => {
    const story = new Story();
    const types = NAMES.map(() => type);
    const [alice, , carol, dave] = await story.line(NAMES.slice(0, 4), 100_000, { types });
    const { paying } = await beginRefused(alice, dave, carol);
    expect(await story.world.complete(paying)).toMatchObject({ code: "blinded-path-failed" });
    const blinded = { code: failureNumber("invalid_onion_blinding"), onionHash: "00".repeat(32) };
    const inside = failuresIn(story).filter(({ to }) => to !== "alice");
    expect(new Set(inside.map(({ from }) => from))).toEqual(new Set(["dave", "carol"]));
    for (const each of inside) expect(each.malformed ?? each).toMatchObject(blinded);
    await story.end();
  },
);

test.each([
  ["while its lock is out", (story, bob, carol) => story.untilSent(bob, "update_add_htlc", carol)],
  [
    "in the pause before it fails the lock",
    (story, bob) =>
      story.world
        .runUntil(() =>
          bob.channel("alice").ledger.htlcs.some(({ introduction }) => introduction === "failing"),
        )
        .then(() => story.wait(20)),
  ],
])(
  "an introduction node that restarts %s still tells nothing, and nothing hangs",
  async (_when, until) => {
    const story = new Story();
    const [alice, bob, carol] = await story.lightningLine(NAMES.slice(0, 3));
    const offer = await offerOf(carol, 5_000);
    const paying = alice.beginPaying(offer);
    await story.untilSent(alice, "update_add_htlc");
    void carol.begin("cancel", { id: offer.offerId });
    await until(story, bob, carol);
    const [{ secrets }] = alice.state.onionPayments.all()[0].parts;
    expect(failuresIn(story).filter(({ to }) => to === "alice")).toEqual([]);
    await bob.restart();
    await story.wait(15_000);
    const [{ failure }] = failuresIn(story).filter(({ to }) => to === "alice");
    expect(readFailure(secrets, failure)).toMatchObject({
      position: 0,
      failure: { code: "invalid_onion_blinding" },
    });
    expect((await story.world.complete(paying)).status).toBe("cancelled");
    await story.end();
  },
);

test("a node inside a path that restarts while its lock is out still answers as malformed", async () => {
  const story = new Story();
  const [alice, , carol, dave] = await story.line(NAMES.slice(0, 4));
  await beginRefused(alice, dave, carol);
  await carol.restart();
  await story.wait(15_000);
  const [failure] = failuresIn(story).filter(({ from }) => from === "carol");
  expect(failure.malformed.code).toBe(failureNumber("invalid_onion_blinding"));
  await story.end();
});

test.each([
  ["a lower fee", { baseMsat: 999, marginBlocks: 144 }],
  ["a shorter margin", { baseMsat: 1_000, marginBlocks: 1 }],
])(
  "a forwarder passes nothing on by a path that gives it %s than it asks",
  async (_what, terms) => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES.slice(0, 3), 100_000, {
      types: ["lightning", "iou"],
    });
    await bob.run("setfee", { link: "carol", base: 1_000, ppm: 0 });
    await story.wait(3_600_000);
    // Carol builds her paths from what she has last been told.
    await bob.send("carol", { kind: "link_policy", ppm: 0, ...terms });
    expect(await alice.pay(await offerOf(carol, 5_000))).toMatchObject({
      code: "blinded-path-failed",
    });
    expect(story.sent.filter(isLock).map(({ from }) => from)).not.toContain("bob");
    await story.end();
  },
);
