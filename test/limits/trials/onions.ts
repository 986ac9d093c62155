// Payments by invoice, at both ends.
import { expect } from "vitest";
import { shortIdOfChannel } from "../../../src/core/channels/short-ids.js";
import { LIQUIDITY_ENTRIES_MAX } from "../../../src/core/records/memory/liquidity.js";
import { hasSeen, noteSeen } from "../../../src/core/routing/onion/seen.js";
import { offerOnion, paysInvoice, rewritten } from "../../support/onions.js";
import { withoutFeatures } from "../../support/other-nodes.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import { expectToGoOn, line, namesOf, times } from "../scenes.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const POLICY = { baseMsat: 0n, ppm: 0, marginBlocks: 40 };
const REFUSED = { by: "bob", code: "incorrect_or_unknown_payment_details" };

trial(row("An onion payment"), "no route is longer, found or given", async (hopsMax) => {
  const { story, people } = await line(namesOf(hopsMax + 2), { marginBlocks: 1 });
  const [payer] = people;
  // IOU channels are cheap to make, but are never announced.
  for (const [index, to] of people.slice(2).entries()) {
    const from = people[index + 1];
    const id = shortIdOfChannel(from.channel(to.name));
    payer.state.graph.addChannel(id, [from.key, to.key], 100_000_000n);
    payer.state.graph.setPolicy(id, 0, POLICY);
  }
  async function payBothWays(hops) {
    const route = people.slice(1, hops + 1).map(({ key }) => key);
    const found = await payer.pay(await people[hops].invoice(100));
    const invoice = await people[hops].invoice(100);
    return [found, await payer.run("sendtoroute", { invoice, route })];
  }

  const paid = { status: "committed" };
  const refused = { status: "cancelled", reason: expect.stringContaining(`${hopsMax} hops`) };
  expect(await payBothWays(hopsMax)).toMatchObject([paid, paid]);
  expect(await payBothWays(hopsMax + 1)).toMatchObject([refused, refused]);
  await story.end();
});

trial(row("An onion payment"), "none has more parts", async (_hopsMax, partsMax) => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  for (const link of ["one", "other"]) await story.link(alice, bob, link);
  for (let count = 0; count <= partsMax; count++) await alice.deposit(count ? "one" : "other", 100);

  const { reason } = await alice.pay(await bob.invoice(100 * partsMax + 1));
  expect(reason).toMatch(new RegExp(`even in ${partsMax} parts.* a smaller amount`));
  expect(await paysInvoice(alice, await bob.invoice(100 * partsMax))).toHaveProperty(
    "parts",
    partsMax,
  );
  await story.end();
});

trial(
  row("An onion payment"),
  "parts that are replaced together keep to the locks",
  async (_hopsMax, _partsMax, htlcsMax) => {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
    const carol = await story.node("carol");
    await story.link(alice, bob);
    for (let count = 0; count < 3; count++) await alice.deposit("bob", 1_000);
    // Bob has none of these channels, so each lock comes back.
    const hints = times(htlcsMax + 6, (index) => [
      { key: bob.key, shortChannelId: `${index + 1}x1x0`, ...POLICY },
    ]);
    async function htlcsFor(amountSat) {
      const start = story.sent.length;
      const paid = await alice.pay(rewritten(carol, await carol.invoice(amountSat), { hints }));
      expect(paid).toMatchObject({ status: "cancelled", reason: expect.stringContaining("again") });
      return story.sent.slice(start).filter(({ kind }) => kind === "iou_add").length;
    }

    expect(await htlcsFor(1_000)).toBe(htlcsMax);
    expect(await htlcsFor(3_000)).toBe(htlcsMax - (htlcsMax % 3));
    await expectToGoOn(alice, bob);
  },
);

triedIn(
  row("Channels and nodes that failures tell of"),
  "core/records/memory/liquidity",
  "beyond the cap, the channel and the node longest without news are forgotten",
  [LIQUIDITY_ENTRIES_MAX],
);

/** Gives a way to offer Bob one satoshi toward a new invoice. */
async function partsToward(alice, bob, amountSat) {
  const invoice = await bob.invoice(amountSat, { expiry: 86_400 });
  const terms = { amountMsat: 1_000n, expiryHeight: alice.story.chain.height + 50 };
  const payment = { secret: invoice.secret, totalMsat: invoice.amountMsat };
  const offerPart = () =>
    offerOnion(alice, "bob", { ...terms, hash: invoice.hash }, [[bob, { ...terms, payment }]]);
  return { invoice, offerPart };
}

trial(row("Parts toward one invoice"), "with one more, all go back", async (partsMax) => {
  const { story, alice, bob } = await line();
  const tooMany = await partsToward(alice, bob, partsMax + 1);
  for (let part = 0; part < partsMax; part++) expect(await tooMany.offerPart()).toBeUndefined();
  expect(await tooMany.offerPart()).toEqual(REFUSED);
  await story.end();
  expect(alice.balance()).toBe(100_000);

  const most = await partsToward(alice, bob, partsMax);
  for (let part = 0; part < partsMax; part++) await most.offerPart();
  expect([bob.balance(), bob.statuses]).toEqual([partsMax, ["cancelled", "committed"]]);
});

trial(
  row("Times that a request or an invoice is tried"),
  "an invoice wears out",
  async (triesMax) => {
    const { story, alice, bob } = await line();
    const { invoice, offerPart } = await partsToward(alice, bob, 2);
    for (let tries = 0; tries < triesMax; tries++) {
      expect(await offerPart()).toBeUndefined();
      await story.wait(61_000);
    }
    expect((await alice.pay(invoice)).reason).toContain("Ask for a new one");
    expect(bob.log).toHaveLength(triesMax);
    await expectToGoOn(alice, bob);
  },
);

trial(
  row("Onions that are remembered; paid hashes"),
  "the newest are known, and the state stops growing",
  async (groups, groupSize) => {
    const { story, bob } = await line();
    const capacity = groups * groupSize;
    const values = times(1.5 * capacity, () => story.world.random.hex(32));
    await bob.perform((step) => noteSeen(step, "paid", values[0]));
    for (let start = 0; start < values.length; start += groups) {
      const some = values.slice(start, start + groups);
      await bob.perform((step) => some.forEach((value) => noteSeen(step, "onion", value)));
    }
    const known = (kind, some) =>
      bob.perform((step) => some.filter((value) => hasSeen(step, kind, value)).length);

    expect(await known("onion", values.slice(-capacity / 2))).toBe(capacity / 2);
    expect(await known("onion", values)).toBe(capacity);
    expect(await known("paid", values.slice(0, 2))).toBe(1);
    expect(bob.sim.disk.all("seen")).toHaveLength(groups + 1);
  },
);

trial(
  row("Time to answer a signature"),
  "the link is out of use, and then down",
  async (outOfUseMs, downMs) => {
    const { story, alice, bob } = await line();
    const invoices = [await bob.invoice(100), await bob.invoice(100)];
    const linkAt = async (timeMs) => {
      await story.wait(startMs + timeMs - story.world.schedule.nowMs);
      const { connected, problem } = (await alice.run("list")).links.bob;
      return [connected, problem !== undefined];
    };
    bob.sim.hang();
    void alice.beginPaying(invoices[0]);
    await story.quiet();
    const startMs = story.world.schedule.nowMs;
    void alice.beginPaying(invoices[1]);

    expect(await linkAt(outOfUseMs - 100)).toEqual([true, false]);
    expect(await linkAt(outOfUseMs + 100)).toEqual([true, true]);
    expect(await linkAt(downMs - 100)).toEqual([true, true]);
    expect(await linkAt(downMs + 100)).toEqual([false, true]);
    bob.sim.resume();
    await story.end();
  },
);

trial(
  row("Time for other software to answer one"),
  "the link is down only then",
  async (downMs) => {
    const story = new Story();
    story.world.tamper = (_from, _to, message) => [withoutFeatures(message, "amiko")];
    const [alice, bob] = [await story.node("alice"), await story.node("bob")];
    await alice.connect(bob, { name: "bob" });
    await alice.deposit("bob", 100_000, { type: "lightning" });
    const invoices = [await bob.invoice(100), await bob.invoice(100)];
    const isConnected = async () => (await alice.run("list")).links.bob.connected;
    bob.sim.hang();
    void alice.beginPaying(invoices[0]);
    await story.quiet();
    void alice.beginPaying(invoices[1]);

    await story.wait(downMs - 500);
    expect(await isConnected()).toBe(true);
    await story.wait(1_000);
    expect(await isConnected()).toBe(false);
    bob.sim.resume();
    await story.end();
  },
);
