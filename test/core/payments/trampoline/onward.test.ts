// How a trampoline would lose money.
import { describe, expect, test } from "vitest";
import { entryOf, hasEntry } from "../../../../src/commands/views/history-entries.js";
import { failHtlc, voidHtlc } from "../../../../src/core/channels/htlcs.js";
import { linkChangesOf } from "../../../../src/core/records/history/link-changes.js";
import { rowsOf } from "../../../../src/lab/sim/audits/stored-rows.js";
import { holdInvoice, settle } from "../../../support/holds.js";
import { announce, paysInvoice, rewritten } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";
import { diamond } from "../../../support/trampolines.js";

const BY_BOB = { trampoline: "bob" };
const NAMES = ["alice", "bob", "carol"];

const locksOf = (person, link) =>
  person.state.channels
    .all()
    .filter((channel) => channel.link === link)
    .flatMap(({ id, ledger }) => ledger.htlcs.map((htlc) => ({ channelId: id, htlcId: htlc.id })));

const lastEntryOf = ({ story, sim }) =>
  story.world.complete(entryOf(sim.node.history, rowsOf(sim.disk).filter(hasEntry).at(-1)));

/** It knows the way to Erin only from the graph. */
const invoiceOf = async (erin, amountSat) =>
  rewritten(erin, await erin.invoice(amountSat), { hints: [] });

test("another route is tried, and the routes' fees come out of what came in", async () => {
  const { story, alice, bob, carol, dave, erin } = await diamond();
  await dave.run("setfee", { link: "erin", base: 7_000 });
  await carol.pay(await erin.invoice(90_000));
  await announce(story);
  const paid = await paysInvoice(alice, await invoiceOf(erin, 50_000), BY_BOB);
  expect(paid.feeMsat).toBe("32000");
  expect([bob.balance(), dave.balance()]).toEqual([200_025, 100_007]);
  await story.end();
});

test("history has each link's share of a payment that left in parts", async () => {
  const { story, alice, bob, erin } = await diamond();
  for (const link of ["carol", "dave"]) await bob.run("setfee", { link, base: 1_000 });
  await paysInvoice(alice, await invoiceOf(erin, 150_000), BY_BOB);
  const [row] = rowsOf(bob.sim.disk).filter(({ kind }) => kind === "forward");
  const before = { alice: 0, carol: 100_000, dave: 100_000 };
  expect(
    linkChangesOf(row)
      .map(({ link, changeMsat }) => [link, Number(changeMsat)])
      .sort(),
  ).toEqual(Object.entries(before).map(([link, sat]) => [link, 1_000 * (bob.balance(link) - sat)]));
  expect(await lastEntryOf(bob)).toMatchObject({ asTrampoline: true });
  expect(await lastEntryOf(alice)).toMatchObject({ trampoline: bob.key });
  await story.end();
});

test.each([false, true])("nothing goes back while a part is out; restart: %s", async (restarts) => {
  const { story, alice, bob, dave, erin } = await diamond();
  await dave.pay(await erin.invoice(90_000));
  void alice.beginPaying(await invoiceOf(erin, 150_000), BY_BOB);
  await story.wait(5_000);
  if (restarts) await bob.restart();
  await story.wait(45_000);
  expect(["alice", "carol", "dave"].map((link) => locksOf(bob, link).length)).toEqual([1, 1, 0]);
  await story.end();
  expect([alice.statuses, alice.balance(), bob.balance()]).toEqual([
    ["cancelled"],
    500_000,
    200_000,
  ]);
});

test.each(["alice", "carol"])("after a forced close toward %s, it still collects", async (link) => {
  const story = new Story();
  const [alice, bob, carol] = await story.lightningLine(NAMES);
  await alice.pay(await holdInvoice(carol, 30_000), BY_BOB);
  void bob.beginWithdrawal(link, { force: true });
  await story.quiet();
  await story.mine(4);
  await settle(carol);
  await story.endOnChain();
  expect([alice.statuses, carol.statuses]).toEqual([["committed"], ["committed"]]);
});

describe("IOUs in and Lightning out", () => {
  async function trade() {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES, 100_000, { types: ["iou", "lightning"] });
    const trust = () => bob.run("trust", { link: "alice", amountSat: 200_000n });
    return { story, alice, bob, carol, trust };
  }

  test("takes trust", async () => {
    const { story, alice, carol, trust } = await trade();
    expect(await alice.pay(await carol.invoice(5_000), BY_BOB)).toMatchObject({
      status: "cancelled",
    });
    await trust();
    await paysInvoice(alice, await carol.invoice(5_000), BY_BOB);
    await story.end();
  });

  test.each(["alice", "bob"])("is refused where %s would need two parts", async (name) => {
    const { story, alice, bob, carol, trust } = await trade();
    await alice.deposit("bob", name === "alice" ? 100_000 : 150_000);
    await bob.deposit("carol", name === "bob" ? 100_000 : 200_000, { type: "lightning" });
    await trust();
    const paid = await alice.pay(await carol.invoice(140_000), BY_BOB);
    expect(paid).toMatchObject({ code: "trampoline-no-route" });
    expect(story.sent.filter(({ kind }) => kind === "update_add_htlc")).toEqual([]);
  });

  test("counts against trust once the IOU is voided", async () => {
    const { story, alice, bob, carol, trust } = await trade();
    await trust();
    await alice.pay(await holdInvoice(carol, 5_000), BY_BOB);
    story.stopCheckingBooks();
    await alice.perform((step) => voidHtlc(step, locksOf(alice, "bob")[0]));
    await story.wait(70_000);
    expect(bob.state.links.get("alice").disputedMsat).toBe(5_000_000n);
    expect(bob.state.trampolineRelays.size).toBe(0);
  });
});

describe("with an old state", () => {
  /** Bob has two links to Carol, so that he can hear from one before the other. */
  async function held(inSat: number[], outSat: number[], backsUp: "before" | "amid") {
    const story = new Story();
    const [alice, bob, carol] = [
      await story.node("alice"),
      await story.node("bob"),
      await story.node("carol"),
    ];
    await story.link(alice, bob);
    for (const amountSat of inSat) await alice.deposit("bob", amountSat);
    await story.link(bob, carol);
    for (const amountSat of outSat) await bob.deposit("carol", amountSat);
    let restore = bob.backUp();
    void alice.beginPaying(await holdInvoice(carol, 150_000), BY_BOB);
    if (backsUp === "amid") {
      await story.world.runUntil(() => bob.sim.disk.all("relays").length > 0);
      restore = bob.backUp();
    }
    await story.wait(30_000);
    expect(locksOf(carol, "bob")).toHaveLength(outSat.length);
    return { story, alice, bob, carol, restore };
  }
  const SHAPES: [string, number[], number[]][] = [
    ["two locks joined into one", [100_000, 100_000], [200_000]],
    ["one lock split into two", [200_000], [100_000, 100_000]],
    ["two locks cut anew", [140_000, 60_000], [80_000, 80_000]],
  ];

  describe.each(["before", "amid"] as const)("from %s the payment", (backsUp) => {
    test.each(SHAPES)("it collects for %s", async (_name, inSat, outSat) => {
      const { story, alice, bob, carol, restore } = await held(inSat, outSat, backsUp);
      const beforeSat = outSat.reduce((a, b) => a + b);
      story.cut(bob, carol);
      await restore();
      await story.wait(100_000);
      expect(locksOf(alice, "bob")).toHaveLength(inSat.length);
      story.heal(bob, carol);
      await story.wait(100_000);
      expect(locksOf(alice, "bob")).toHaveLength(inSat.length);
      await settle(carol);
      await story.wait(100_000);
      expect([bob.balance(), carol.balance(), alice.statuses]).toEqual([
        beforeSat,
        150_000,
        ["committed"],
      ]);
    });

    test.each(SHAPES.slice(1))(
      "one failed part gives nothing back of %s",
      async (_name, inSat, outSat) => {
        const { story, alice, carol, restore } = await held(inSat, outSat, backsUp);
        await restore();
        await story.wait(100_000);
        // Carol's node would give both back at once.
        await carol.perform(({ state }) => state.attempts.delete(state.attempts.all()[0].id));
        for (const [left, ref] of locksOf(carol, "bob").entries()) {
          await carol.perform((step) => failHtlc(step, ref, "refused"));
          await story.wait(30_000);
          expect(locksOf(alice, "bob")).toHaveLength(left === 0 ? inSat.length : 0);
        }
      },
    );
  });
});

test("an old state that knows only a failed try waits for the one that replaced it", async () => {
  const story = new Story();
  const [alice, bob, carol, erin] = await story.line([...NAMES, "erin"]);
  const dave = await story.node("dave");
  await story.channel(bob, dave, 100_000);
  await story.channel(dave, erin, 100_000);
  await dave.run("setfee", { link: "erin", ppm: 1 });
  await story.quiet();
  const held = await holdInvoice(erin, 500);
  // Carol's hint is the cheaper one, and names a channel that she does not have.
  const hints = held.hints.map(([hop]) => [
    hop.key === carol.key ? { ...hop, shortChannelId: "9x9x9" } : { ...hop, marginBlocks: 200 },
  ]);
  void alice.beginPaying(rewritten(erin, held, { hints, features: [8, 14] }), BY_BOB);
  await story.untilSent(bob, "iou_add", carol);
  const restore = bob.backUp();
  await story.wait(30_000);
  expect(locksOf(dave, "bob")).toHaveLength(1);

  story.cut(bob, dave);
  await restore();
  await story.wait(200_000);
  expect([locksOf(bob, "carol").length, locksOf(alice, "bob").length]).toEqual([0, 1]);
  await settle(erin);
  story.heal(bob, dave);
  await story.wait(200_000);
  expect([bob.balance(), erin.balance(), alice.statuses]).toEqual([200_000, 500, ["committed"]]);
});
