import { expect, test } from "vitest";
import { UNATTENDED } from "../../../../src/commands/call.js";
import { payByOnion } from "../../../../src/commands/payments/by-onion.js";
import { limitsOf } from "../../../../src/commands/payments/options.js";
import { targetOfKey } from "../../../../src/core/routing/onion/target.js";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import { ourAliasOf } from "../../../../src/core/channels/short-ids.js";
import {
  announce,
  paysInvoice,
  publicNetwork,
  rewritten,
  shortId,
} from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const htlcsFrom = (story, name) =>
  story.sent.filter(({ from, kind }) => from === name && /_add/.test(kind));

/** Alice reaches Dave by Bob for nothing, and by Carol for 5 satoshi. */
async function diamond({ bobToDave = 100_000, aliceEach = 100_000 } = {}) {
  const scene = await publicNetwork([
    ["alice", "bob", aliceEach],
    ["alice", "carol", aliceEach],
    ["bob", "dave", bobToDave],
    ["carol", "dave", 100_000],
  ]);
  await scene.carol.run("setfee", { link: "dave", base: 5_000 });
  await announce(scene.story);
  return scene;
}

test("an invoice is paid over three public hops, and each forwarder earns its fee", async () => {
  const { story, alice, bob, carol, dave } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
    ["carol", "dave", 100_000],
  ]);
  await bob.run("setfee", { link: "carol", base: 2_000, ppm: 1_000 });
  await carol.run("setfee", { link: "dave", base: 1_000 });
  await announce(story);
  await story.wait(86_400_000);

  const invoice = await dave.invoice(30_000, { description: "Tea" });
  expect(invoice.hints).toEqual([]);
  const paid = await paysInvoice(alice, invoice);
  expect(paid).toMatchObject({
    feeMsat: "33001",
    receipt: "Tea",
    payee: dave.key,
    invoice: invoice.text,
  });
  expect(hashOfSecret(paid.token)).toBe(invoice.hash);
  expect([alice, bob, carol, dave].map((each) => each.balance())).toEqual([
    69_966.999, 100_032.001, 100_001, 30_000,
  ]);
  expect(await dave.run("lookup", { id: invoice.text })).toMatchObject({
    status: "committed",
    receipt: "Tea",
  });
  await story.end();
});

test.each([
  ["iou", "iou"],
  ["lightning", "lightning"],
  ["lightning", "iou"],
])("a route hint leads over %s to a private %s channel", async (...types) => {
  const story = new Story();
  const [alice, bob, carol] = [
    await story.node("alice"),
    await story.node("bob"),
    await story.node("carol"),
  ];
  await story.channel(alice, bob, 100_000, types[0]);
  await story.link(bob, carol);
  await bob.deposit("carol", 100_000, { type: types[1], private: true });
  await bob.run("setfee", { link: "carol", base: 3_000 });
  await announce(story);

  const invoice = await carol.invoice(30_000);
  const shortChannelId =
    types[1] === "lightning" ? ourAliasOf(bob.channel("carol")) : shortId(carol, "bob");
  expect(invoice.hints).toMatchObject([[{ key: bob.key, shortChannelId, baseMsat: 3_000n }]]);
  await paysInvoice(alice, invoice);
  expect([alice, bob, carol].map((each) => each.balance())).toEqual([69_997, 100_003, 30_000]);
  await story.end();
});

test("an amount with a millisatoshi part is paid exactly, and an open one is the payer's choice", async () => {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  await paysInvoice(alice, rewritten(bob, await bob.invoice(1_000), { amountMsat: 1_000_001n }));
  await paysInvoice(alice, await bob.invoice(), { amountSat: 7n });
  expect(bob.log.map((row) => row.amountMsat)).toEqual([1_000_001n, 7_000n]);
  expect(bob.balance()).toBe(1_007.001);
  await story.end();
});

test("an invoice that has expired, or is for another chain, is refused, saying which", async () => {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  const invoice = await bob.invoice(1_000, { expiry: 60 });
  await expect(alice.pay(rewritten(bob, invoice, { prefix: "bc" }))).rejects.toThrow(
    /is for mainnet, and this node is on .* Nothing was paid/,
  );
  await story.wait(180_000);
  await expect(alice.pay(invoice)).rejects.toThrow(
    "expired 2 minutes ago. Ask the payee for a new one. Nothing was paid.",
  );
  expect(htlcsFrom(story, "alice")).toEqual([]);
});

test("an invoice that asks for a longer lock than any route may have is refused, saying so", async () => {
  const { alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  const invoice = await bob.invoice(1_000);
  for (const finalBlocks of [2_014, 2 ** 40]) {
    await expect(alice.pay(rewritten(bob, invoice, { finalBlocks }))).rejects.toThrow(
      "tied up for longer",
    );
  }
  await paysInvoice(alice, rewritten(bob, invoice, { finalBlocks: 2_013 }));
});

test("an invoice that expires while the user is asked is not paid", async () => {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  const slowYes = () => story.world.sleep(61_000).then(() => true);
  const paid = await alice.run("pay", { url: await bob.invoice(1_000, { expiry: 60 }) }, slowYes);
  expect(paid).toMatchObject({ status: "cancelled", reason: expect.stringContaining("expired") });
  expect(htlcsFrom(story, "alice")).toEqual([]);
});

test("one hash is never paid twice: not at once, not later, and not under a new invoice", async () => {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  const invoice = await bob.invoice(1_000);
  const first = alice.beginPaying(invoice, { externalId: "order-1" });
  await expect(alice.pay(invoice)).rejects.toThrow("is paying this invoice already");
  await story.world.complete(first);
  await alice.restart();
  await expect(alice.pay(rewritten(bob, invoice, { description: "again" }))).rejects.toThrow(
    "has been paid already",
  );
  expect(await alice.pay(invoice, { externalId: "order-1" })).toMatchObject({
    status: "committed",
    isRepeat: true,
  });
  expect(htlcsFrom(story, "alice")).toHaveLength(1);
});

test("a payment goes round a channel that turns out to be empty, and the next one avoids it", async () => {
  const { story, alice, bob, dave } = await diamond();
  await paysInvoice(bob, await dave.invoice(90_000));

  expect(await paysInvoice(alice, await dave.invoice(20_000))).toMatchObject({
    fee: 5,
    link: "carol",
    parts: 1,
  });
  expect(htlcsFrom(story, "alice").map(({ to }) => to)).toEqual(["bob", "carol"]);
  await paysInvoice(alice, await dave.invoice(20_000));
  expect(htlcsFrom(story, "alice").map(({ to }) => to)).toEqual(["bob", "carol", "carol"]);
  expect(alice.statuses).toEqual(["committed", "committed"]);
  await story.end();
});

test("an amount that no channel holds goes in parts, unless the payee takes none", async () => {
  const { story, alice, dave } = await diamond();
  const invoice = await dave.invoice(150_000);
  expect(await alice.pay(rewritten(dave, invoice, { features: [8, 14] }))).toMatchObject({
    status: "cancelled",
  });
  expect(htlcsFrom(story, "alice")).toEqual([]);

  expect(await paysInvoice(alice, invoice)).toMatchObject({ parts: 2, fee: 5 });
  expect([alice.balance(), dave.balance()]).toEqual([49_995, 150_000]);
  await story.end();
});

test("a part that comes back is replaced, and no more than the amount is ever out", async () => {
  const { story, alice, bob, dave } = await diamond();
  await paysInvoice(bob, await dave.invoice(50_000));
  const paid = await paysInvoice(alice, await dave.invoice(120_000));
  expect(htlcsFrom(story, "alice").length).toBeGreaterThan(paid.parts);
  expect([alice.balance(), dave.balance()]).toEqual([80_000 - paid.fee, 170_000]);
  await story.end();
});

test("when the rest finds no route, the parts that arrived come back, and nothing is paid", async () => {
  const { story, alice, bob, dave } = await diamond();
  await paysInvoice(bob, await dave.invoice(95_000));
  // Not the advice to close a channel by force: every peer has answered.
  expect((await alice.pay(await dave.invoice(150_000))).reason).toMatch(
    /^Part of the payment has failed/,
  );
  await story.end();
  expect([alice.statuses, alice.balance(), dave.balance()]).toEqual([
    ["cancelled"],
    200_000,
    95_000,
  ]);
});

test("the limits on fee and delay hold, and the refusal says what would do", async () => {
  const { story, alice, dave } = await diamond();
  const invoice = await dave.invoice(20_000);
  expect((await alice.pay(invoice, { link: "carol", maxFee: 4n })).reason).toMatch(
    /costs 5 satoshi, .* --max-fee 5$/,
  );
  expect((await alice.pay(invoice, { maxDelay: 82 })).reason).toMatch(/--max-delay 83$/);
  expect(htlcsFrom(story, "alice")).toEqual([]);
  await paysInvoice(alice, invoice, { link: "carol", maxFee: 5n, maxDelay: 83 });
});

test("a fee that has risen since the invoice was made is learned from the failure, within the limit", async () => {
  const story = new Story();
  const [alice, bob, carol] = [
    await story.node("alice"),
    await story.node("bob"),
    await story.node("carol"),
  ];
  await story.channel(alice, bob, 100_000, "lightning");
  await story.link(bob, carol);
  await bob.deposit("carol", 100_000, { type: "lightning", private: true });
  const invoice = await carol.invoice(30_000);
  await bob.run("setfee", { link: "carol", base: 8_000 });
  await story.wait(600_000);
  expect((await alice.pay(invoice, { maxFee: 7n })).reason).toMatch(/--max-fee 8$/);
  expect(await paysInvoice(alice, invoice)).toMatchObject({ fee: 8 });
});

test("a forwarder that garbles failures is gone round", async () => {
  const { story, alice, bob, dave } = await diamond();
  story.cut(bob, dave);
  await story.quiet();
  story.cheat(
    bob,
    (message) => message.kind === "update_fail_htlc" && [{ ...message, failure: "00" }],
  );
  expect(await paysInvoice(alice, await dave.invoice(1_000))).toMatchObject({ link: "carol" });
});

test("the payee's refusal ends the payment at once", async () => {
  const { story, alice, dave } = await diamond();
  const invoice = await dave.invoice(1_000);
  await dave.run("cancel", { id: invoice.hash });
  expect((await alice.pay(invoice)).reason).toMatch(/^The payee did not take the money/);
  expect(htlcsFrom(story, "alice")).toHaveLength(1);
});

test("a payer that restarts with a lock out neither cancels nor pays again", async () => {
  const { story, alice, bob, dave } = await diamond();
  const invoice = await dave.invoice(1_000);
  void alice.beginPaying(invoice);
  await story.untilSent(bob, "update_add_htlc");
  story.cut(alice, bob);
  await alice.restart();
  await expect(alice.pay(invoice)).rejects.toThrow("is paying this invoice already");
  story.heal(alice, bob);
  await story.end();
  expect([alice.statuses, alice.balance()]).toEqual([["committed"], 199_000]);
});

test("keysend pays a node by its key", async () => {
  const { story, alice, dave } = await diamond();
  for (const amountSat of [700n, 700n]) {
    expect(await alice.run("keysend", { node: dave.key, amountSat })).toMatchObject({
      status: "committed",
      isKeysend: true,
    });
  }
  await story.end();
  expect([dave.balance(), dave.statuses]).toEqual([1_400, ["committed", "committed"]]);
});

test("findroute sends nothing, and sendtoroute takes the route that it is given and no other", async () => {
  const { story, alice, bob, carol, dave } = await diamond();
  const invoice = await dave.invoice(20_000);
  const { routes } = await alice.run("findroute", { to: invoice });
  expect(routes).toMatchObject([
    { fee: 0, delayBlocks: 83, hops: [{ node: bob.key }, { node: dave.key, alias: "dave" }] },
  ]);
  expect(htlcsFrom(story, "alice")).toEqual([]);

  story.cut(bob, dave);
  const send = (route) => alice.run("sendtoroute", { invoice, route });
  expect((await send(routes[0].hops.map(({ channel }) => channel))).reason).toMatch(
    /Node "bob" .* Choose another route/,
  );
  expect((await send([carol.key])).reason).toMatch(/must end at the payee/);
  expect(await send([alice.key, carol.key, dave.key])).toMatchObject({
    status: "committed",
    fee: 5,
  });
});

test("sendtoroute moves money round a ring, and pay says so", async () => {
  const { story, alice, bob, carol } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
    ["carol", "alice", 100_000],
  ]);
  const invoice = await alice.invoice(20_000);
  expect((await alice.pay(invoice)).reason).toContain("sendtoroute");
  await alice.run("sendtoroute", { invoice, route: [bob.key, carol.key, alice.key] });
  await story.end();
  expect([alice.balance("bob"), alice.balance("carol")]).toEqual([80_000, 20_000]);
});

test("no route leads through a node that requires an unknown feature", async () => {
  const { alice, bob, dave } = await diamond();
  const { graph } = alice.state;
  graph.setNodeInfo(bob.key, { ...graph.node(bob.key).info, features: `01${"00".repeat(50)}` });
  expect(await paysInvoice(alice, await dave.invoice(1_000))).toMatchObject({ link: "carol" });
});

test("a payment over the peer's cap on what is under way names that cap", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  story.cheat(
    bob,
    (message) =>
      message.kind === "accept_channel" && [{ ...message, inFlightMaxMsat: 10_000_000n }],
  );
  await story.channel(alice, bob, 100_000, "lightning");
  expect((await alice.pay(await bob.invoice(10_001))).reason).toContain(
    "lets at most 10,000 satoshi be under way",
  );
});

test.each([
  [1, "cancelled", 1],
  [2, "committed", 2],
])("with %i rounds, a payment whose first route fails is %s", async (roundsMax, status, sent) => {
  const { story, alice, bob, dave } = await publicNetwork([
    ["alice", "bob", 500_000],
    ["bob", "dave", 500_000],
    ["alice", "carol", 500_000],
    ["carol", "dave", 100_000],
  ]);
  await bob.pay(await dave.invoice(490_000));
  const start = story.sent.length;
  const target = targetOfKey(dave.key, 20_000_000n);
  const order = { target, limits: limitsOf({}, target.amountMsat), roundsMax };
  const paid = await story.world.complete(payByOnion(alice.sim.node, order, UNATTENDED));
  const offers = story.sent
    .slice(start)
    .filter(({ from, kind }) => from === "alice" && kind === "update_add_htlc");
  expect([paid.status, offers.length]).toEqual([status, sent]);
});
