import { describe, expect, test } from "vitest";
import { signedStatement } from "../../../../src/wire/signed.js";
import { Story } from "../../../support/story.js";

describe.each(["issuer", "holder"])("the %s starts from an old backup", (side) => {
  const pick = (alice, bob) => (side === "issuer" ? alice : bob);

  test("and catches up from the peer", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    await alice.pays(bob, 1_000);
    const restore = pick(alice, bob).backUp();
    await alice.pays(bob, 20_000);
    await restore();
    await story.end();

    expect([alice.balance(), bob.balance()]).toEqual([79_000, 21_000]);
    expect(pick(alice, bob).said).toMatch(/has caught up/);
    await alice.pays(bob, 500);
    await bob.withdraw("alice");
    expect(alice.payouts).toEqual([21_500]);
  });

  test("from before the deposit, and gets the channel back", async () => {
    const story = new Story();
    const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
    await story.link(alice, bob);
    const restore = pick(alice, bob).backUp();
    await alice.deposit("bob", 100_000);
    await alice.pays(bob, 20_000);
    await restore();
    await story.end();
    expect([alice.balance(), bob.balance()]).toEqual([80_000, 20_000]);
  });

  test.each([false, true])(
    "from before the withdrawal, and no debt is paid twice (history too: %s)",
    async (withHistory) => {
      const story = new Story();
      const [alice, bob] = await story.line(["alice", "bob"]);
      await alice.pays(bob, 1_000);
      const restore = pick(alice, bob).backUp({ withHistory });
      await alice.pays(bob, 20_000);
      await alice.withdraw("bob");
      await restore();
      await story.wait(60_000);

      expect([alice.state.channels.size, bob.state.channels.size]).toEqual([0, 0]);
      expect(alice.payouts).toEqual([21_000]);
    },
  );

  test("taken at any step of a payment, and both sides agree again", async () => {
    for (let step = 0; step < 90; step += 1) {
      const story = new Story(step);
      const [alice, bob] = await story.line(["alice", "bob"]);
      const paying = alice.beginPaying(await bob.request(1_000));
      const backUpAt = story.world.steps + step;
      await story.world.runUntil(
        () => story.world.steps >= backUpAt || story.world.schedule.isQuiet,
      );
      const restore = pick(alice, bob).backUp();
      await story.world.complete(paying);
      await alice.pays(bob, 20_000);
      await restore();
      await story.end();
      expect([alice.balance(), bob.balance()]).toEqual([79_000, 21_000]);
    }
  });
});

test("an issuer that forces from an old backup finds its own payout in the wallet", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 20_000);
  const restore = alice.backUp({ withHistory: true });
  await alice.withdraw("bob");
  bob.crash();
  await restore();
  await alice.withdraw("bob", { force: true });
  expect(alice.payouts).toEqual([20_000]);
});

test("a paid request does not come back with the backup", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const url = await bob.request(1_000);
  const restore = bob.backUp();
  await alice.pay(url);
  await restore();
  await expect(alice.pay(url)).rejects.toThrow(/paid already/);
});

test("a forwarder that has forgotten a payment under way still collects it", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  const restore = bob.backUp();
  void alice.beginPaying(await carol.request(30_000));
  await story.untilSent(carol, "iou_settle");
  story.cut(bob, carol);
  await restore();
  await story.wait(60_000);
  expect(alice.statuses).toEqual([]);

  story.heal(bob, carol);
  await story.end();
  expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([70_000, 100_000, 30_000]);
});

test("a peer cannot undo a payment by calling us behind, and showing an older statement", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restore = alice.backUp();
  await alice.pays(bob, 20_000);
  story.cheat(
    bob,
    (each) =>
      each.kind === "iou_resume" && [{ ...each, heldNumber: 0, signedNumber: 0, ackedNumber: 0 }],
  );
  const rewrite = story.world.tamper;
  story.world.tamper = (from, to, each) =>
    from === alice.sim && each.kind === "iou_resume"
      ? [{ ...each, heldNumber: 99, signedNumber: 99, ackedNumber: 99 }]
      : rewrite(from, to, each);
  await restore();
  await story.wait(1_000);

  expect(bob.balance()).toBe(20_000);
  expect(bob.channel("alice").suspension.reason).toMatch(/older than one that it has acknowledged/);
});

test("two sides that each lack something are suspended, show both versions, and can be forced", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restoreBoth = [alice.backUp(), bob.backUp()];
  await alice.pays(bob, 20_000);
  const restoreAlice = alice.backUp();
  bob.crash();
  for (const restore of restoreBoth) await restore();
  await story.quiet();
  await alice.pays(bob, 7_000);
  await restoreAlice();
  await story.quiet();

  // Each holds a statement with the same number, so the difference shows at the next signature.
  void alice.beginPaying(await bob.request(1));
  await story.wait(30_000);
  const [view] = (await bob.run("list")).links.alice.channels;
  expect(view).toMatchObject({
    state: "suspended",
    suspension: { ours: { debt: 7_000 }, theirs: { debt: 20_000 } },
  });

  await alice.withdraw("bob", { force: true });
  await story.wait(30_000);
  expect(alice.payouts).toEqual([20_000]);
  expect(bob.state.channels.size).toBe(0);
  const settled = (await bob.run("history")).filter(({ reason }) => reason === "other-version");
  expect(settled).toMatchObject([{ change: 13_000, link: "alice" }]);
});

test("a payee whose backup holds an attempt that was paid since logs it once", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  void alice.beginPaying(await bob.request(30_000));
  await story.untilSent(bob, "pay_hash");
  const restore = bob.backUp();
  await story.quiet();
  await alice.pays(bob, 1);
  await restore();
  await story.end();
  expect(bob.statuses).toEqual(["committed", "committed"]);
});

test("a statement that we signed under other terms for the same id is not adopted", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  story.cheat(alice, (each) => {
    if (each.kind !== "iou_restate") return;
    const terms = { ...each.terms, capacityMsat: 9_000_000n };
    const statement = { ...each.statement, holderMsat: 8_000_000n };
    const yourSignature = signedStatement.sign({ terms, statement }, bob.sim.config.privateKey);
    const fresh = { terms: each.terms, statement: { ...statement, number: each.newNumber } };
    const signature = signedStatement.sign(fresh, alice.sim.config.privateKey);
    return [{ ...each, terms, statement, yourSignature, signature }];
  });
  await alice.run("deposit", { link: "bob", amountSat: 1_000n });
  expect(bob.channel("alice").suspension.reason).toMatch(/does not bear our signature/);
});

test("a peer that names the highest statement number is suspended, and not answered with a higher one", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  story.cheat(
    alice,
    (each) => each.kind === "iou_resume" && [{ ...each, heldNumber: 0, signedNumber: 2 ** 48 }],
  );
  await alice.restart();
  await story.wait(15_000);
  expect(bob.channel("alice").suspension).toBeDefined();
  expect(story.sent.filter(({ from, kind }) => from === "bob" && kind === "iou_restate")).toEqual(
    [],
  );
});
