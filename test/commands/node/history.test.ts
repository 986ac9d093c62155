// What `history` shows must add up to what the node has gained or lost.
import { describe, expect, test } from "vitest";
import { parseRow, paymentRow } from "../../../src/adapters/logs/payment-row.js";
import { history } from "../../../src/commands/node/history.js";
import { eventOf } from "../../../src/commands/views/events.js";
import { storedFirst } from "../../../src/lab/sim/audits/stored-first.js";
import { audit } from "../../../src/ui/http/eclair/routes/audit.js";
import { getsentinfo } from "../../../src/ui/http/eclair/routes/payment.js";
import { aliceAndBob, lockedUnanswered, settledUnheard } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

const entriesOf = (person) => person.run("history", { count: 1_000 });
const textOf = async (person) =>
  history.present(await entriesOf(person), { columns: 1_000 }).lines.join("\n");
const sumSat = (entries) =>
  Number(entries.reduce((total, { changeMsat = 0 }) => total + BigInt(changeMsat), 0n)) / 1_000;
const eventsOf = ({ sim }) => [...sim.disk.history.values()].flatMap((row) => eventOf(row) ?? []);
const grouped = (amountSat) => amountSat.toLocaleString("en-US");

describe("a payment of 150,000 in two parts, whose first forwarder dies", () => {
  async function payInTwoParts({ isSecondSlow }) {
    const story = new Story();
    const [alice, shop] = [await story.node("alice"), await story.node("shop", { hosts: ["MP"] })];
    const [big, small] = [await story.node("big"), await story.node("small")];
    await story.channel(alice, big, 100_000);
    await story.channel(alice, small, 50_000);
    for (const middle of [big, small]) await story.channel(middle, shop, 100_000);
    await story.wait(2_000);
    void alice.beginPaying(await shop.request(150_000));
    await story.untilSent(shop, "iou_settle");
    big.crash();
    if (isSecondSlow) story.cut(alice, small);
    await story.quiet();
    await alice.withdraw("big", { force: true });
    story.heal(alice, small);
    await story.wait(30_000);
    return { story, alice, big };
  }

  test.each([
    ["after", false],
    ["before", true],
  ])("is 50,000 if that part is taken back %s the other is paid", async (_, isSecondSlow) => {
    const { story, alice, big } = await payInTwoParts({ isSecondSlow });
    expect(await textOf(alice)).toMatch(/\+100,000 .*did not leave.*link "big"/);
    expect(await textOf(alice)).toMatch(/50,000 satoshi over link "small"/);
    expect(sumSat(await entriesOf(alice))).toBe(-50_000);
    expect(sumSat(eventsOf(alice))).toBe(-50_000);
    expect(await alice.run("lookup", { id: alice.log[0].hash })).toMatchObject({
      returned: 100_000,
    });

    await big.start();
    await story.end();
    expect(sumSat(await entriesOf(big))).toBe(-100_000);
    expect(await textOf(big)).toMatch(/-100,000 .*link "alice" took back/);
  });

  test.each([false, true])(
    "shows as 50,000 over its link everywhere (%s)",
    async (isSecondSlow) => {
      const { story, alice } = await payInTwoParts({ isSecondSlow });
      const { hash } = alice.log[0];
      const left = { amount: 50_000, returned: 100_000, link: "small" };
      expect(await alice.run("lookup", { id: hash })).toMatchObject({ ...left, asked: 150_000 });
      expect((await entriesOf(alice)).find(({ type }) => type === "sent")).toMatchObject(left);

      const form = { optional: (name) => (name === "from" ? 0 : undefined), oneOf: () => hash };
      const answer = async (route) =>
        (await Promise.all([route.answer(form, { node: alice.sim.node }), story.quiet()]))[0];
      expect(await answer(getsentinfo)).toMatchObject([{ amount: 50_000_000 }]);
      expect((await answer(audit)).sent).toMatchObject([{ parts: [{ amount: 50_000_000 }] }]);

      const lines = alice.log.map((row) => paymentRow(row, "key-00"));
      expect(lines.map((line) => Number(line.split(",")[0]))).toEqual([-150_000, 100_000]);
      const [paid, back] = lines.map((line) => parseRow(Buffer.from(line)));
      expect(paid.link.split(" + ").sort()).toEqual(["big", "small"]);
      expect(back).toMatchObject({ status: "committed", link: "big", hash: undefined });
    },
  );

  test.each([false, true])("is still 50,000 once history is lost (%s)", async (isSecondSlow) => {
    const { story, alice } = await payInTwoParts({ isSecondSlow });
    story.stopCheckingBooks();
    // A later batch takes the rows out of the outbox.
    await alice.run("makemeetingpoint", { name: "home" });
    alice.crash();
    alice.sim.disk.history.clear();
    alice.sim.disk.keysByAlias.clear();
    await alice.start();
    await alice.restart();
    const entries = await entriesOf(alice);
    expect(entries).toMatchObject([
      { type: "sent", amount: 50_000 },
      { type: "adjustment", reason: "part-returned", link: "big" },
    ]);
    expect(sumSat(entries)).toBe(-50_000);
    expect(alice.log).toHaveLength(2);
  });
});

test("a lock that the peer fails after it has shown the preimage is entered as given back", async () => {
  const { story, alice, bob } = await aliceAndBob(0);
  const before = sumSat(await entriesOf(alice));
  story.stopCheckingBooks();
  story.world.observers.delete(storedFirst);
  const url = await bob.request(5_000);
  void alice.beginPaying(url);
  await story.untilSent(alice, "update_add_htlc");
  const [{ preimage }] = bob.state.attempts.all();
  let hasShown = false;
  story.cheat(bob, (message) => {
    if (hasShown) return [];
    hasShown = message.kind === "update_fail_htlc";
    return hasShown && [{ ...message, kind: "update_fulfill_htlc", preimage }];
  });
  await bob.run("cancel", { id: url.name });
  await story.quiet();
  expect(alice.statuses).toEqual(["committed"]);

  story.cheat(bob, () => false);
  await bob.restart();
  await story.wait(30_000);
  expect(alice.balance()).toBe(100_000);
  const entries = await entriesOf(alice);
  expect(entries.at(-1)).toMatchObject({ reason: "given-back", change: 5_000, link: "bob" });
  expect(sumSat(entries)).toBe(before);
});

test.each([253, 2_500])(
  "a forced close with a lock, at a fee rate of %i, says by how much the wallet rose",
  async (rate) => {
    const { story, alice, bob } = await aliceAndBob(2_000);
    await settledUnheard(story, alice, bob, 5_000);
    const before = { alice: alice.walletSat, bob: bob.walletSat };
    story.chain.estimates = () => rate;
    story.chain.minerFloor = rate * 0.9;
    await bob.withdraw("alice", { force: true });
    story.heal(alice, bob);
    await story.endOnChain();

    const risenSat = bob.walletSat - before.bob;
    expect(bob.said).toContain(`wallet got ${grouped(risenSat)} satoshi`);
    expect(await textOf(bob)).toContain(`wallet got ${grouped(risenSat)} satoshi`);
    expect(sumSat(await entriesOf(bob))).toBe(risenSat);
    expect(sumSat(eventsOf(bob))).toBe(risenSat);
    expect(await bob.view("alice")).toMatchObject({ walletChange: risenSat });
    expect(alice.said).toContain(`wallet got ${grouped(alice.walletSat - before.alice)} satoshi`);
  },
);

test("a lock too small for an output is named as lost in a forced close", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await lockedUnanswered(story, alice, bob, 300);
  await alice.withdraw("bob", { force: true });
  story.heal(alice, bob);
  await story.endOnChain();
  expect(await textOf(alice)).toMatch(/-960 .*660 satoshi .*anchors.* 300 satoshi .*too small/);
});

test("a close whose claim is replaced after a reorganisation is corrected", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.withdraw("bob", { force: true });
  await story.mine();
  expect(await bob.view("alice")).toMatchObject({ state: "closed" });
  story.chain.estimates = () => 5_000;
  story.chain.reorganise(story.chain.confirmations(bob.channel("alice").phase.close.txid) - 1, {
    dropTransactions: true,
  });
  await story.endOnChain();
  expect(await textOf(bob)).toMatch(/ -[\d,]+ .*after it was recorded/);
});

test.each(["iou", "lightning"])("a push over an %s channel is a gift", async (type) => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  story.stopCheckingBooks();
  await alice.deposit("bob", 100_000, { type, push: 20_000n });
  expect(await textOf(alice)).toMatch(/-20,000 .*You gave/);
  expect(await textOf(bob)).toMatch(/\+20,000 .*gave you/);
  await alice.withdraw("bob");
  await story.endOnChain();
});

test("the rounding of a payout, and its fee, are shown", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const walletSat = alice.walletSat;
  await alice.pays(bob, 100);
  await alice.withdraw("bob");
  expect(sumSat(await entriesOf(alice))).toBe(alice.walletSat - walletSat);
  expect(await textOf(bob)).toMatch(/\+194 .*rounded up/);
  await story.end();
});

test("the fee of a forced payout is shown though the peer never returns", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const walletSat = alice.walletSat;
  await alice.pays(bob, 5_000);
  bob.crash();
  await alice.withdraw("bob", { force: true });
  expect(sumSat(await entriesOf(alice))).toBe(alice.walletSat - walletSat);
});

test("a dispute ends when the lock that passed it on fails", async () => {
  const story = new Story();
  const options = { types: ["iou", "lightning"] };
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, options);
  await bob.run("trust", { link: "alice", amountSat: 100_000n });
  await story.wait(20_000);
  await lockedUnanswered(story, alice, carol, 20_000, bob);
  await alice.withdraw("bob", { force: true });
  await story.wait(100_000);
  story.heal(bob, carol);
  await story.end();
  expect((await entriesOf(bob)).filter(({ type }) => type === "adjustment")).toMatchObject([
    { reason: "dispute", change: -20_000 },
    { reason: "dispute-ended", change: 20_000 },
  ]);
});

test("a funding that is undone for good takes its fee and its payments with it", async () => {
  const { story, alice, bob } = await aliceAndBob();
  story.stopCheckingBooks();
  const [funding] = story.chain.payments.values();
  story.chain.isSlow = true;
  story.chain.reorganise(story.chain.height, { dropTransactions: true });
  story.chain.spendElsewhere(funding);
  await story.mine(10);
  expect((await entriesOf(alice)).at(-1)).toMatchObject({ reason: "funding-undone" });
  expect([sumSat(await entriesOf(alice)), sumSat(await entriesOf(bob))]).toEqual([0, 0]);
  story.audit.records.check();
});

test("a close that the first release recorded still reads, and its fees are not counted twice", async () => {
  const { story, alice } = await aliceAndBob();
  const walletSat = alice.walletSat;
  const beforeSat = sumSat(await entriesOf(alice));
  await alice.withdraw("bob");
  await story.endOnChain();
  const { history: rows } = alice.sim.disk;
  const row = [...rows.values()].find(({ kind }) => kind === "lightning-channel");
  const summary = { ...row.data.summary, account: undefined };
  rows.set(row.key, { ...row, data: { ...row.data, summary } });
  expect(await textOf(alice)).toMatch(/Both sides signed the close; it paid you 69,8\d\d satoshi/);
  expect(sumSat(await entriesOf(alice)) - beforeSat).toBe(alice.walletSat - walletSat - 70_000);
});

describe("sendonchain", () => {
  const address = "bcrt1qv5vq9kx87kzmhh3kzrhe9etdg4szkvuec930vz";
  const order = { destination: { address, notes: [] }, amountSat: 5_000n };

  test("is shown, with its fee", async () => {
    const story = new Story();
    const alice = await story.node("alice");
    const { fee, txid } = await alice.run("sendonchain", order);
    expect(await entriesOf(alice)).toMatchObject([{ type: "onchain", txid, change: -5_000 - fee }]);
    await story.end();
  });

  test("is shown once, or not at all, wherever the node crashes", async () => {
    const outcomes = new Set();
    for (let step = 0; step < 40; step += 1) {
      const story = new Story();
      const alice = await story.node("alice");
      const walletSat = alice.walletSat;
      void alice.begin("sendonchain", order);
      const crashAt = story.world.steps + step;
      await story.world.runUntil(
        () => story.world.steps >= crashAt || (step > 0 && story.world.schedule.isQuiet),
      );
      await alice.restart();
      await story.end();
      expect(sumSat(await entriesOf(alice))).toBe(alice.walletSat - walletSat);
      outcomes.add(alice.walletSat === walletSat);
    }
    expect(outcomes).toEqual(new Set([true, false]));
  });

  test("is not shown if the chain refused it", async () => {
    const story = new Story();
    const alice = await story.node("alice");
    story.chain.mempoolFloor = 5_000;
    await alice.run("sendonchain", { ...order, feeRate: 1 });
    await story.end();
    expect(await entriesOf(alice)).toEqual([]);
  });
});

describe.each(["iou", "lightning"])("old files, with an %s channel", (type) => {
  test.each([
    ["alice", /-[\d,]+ .*missing from/],
    ["bob", /\+20,000 .*missing from/],
  ])("%s learns what moved in the lost time", async (name, line) => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
    const person = { alice, bob }[name];
    await alice.pays(bob, 1_000);
    const restore = person.backUp({ withHistory: true });
    await alice.pays(bob, 20_000);
    await restore();
    await story.endOnChain();
    expect(await textOf(person)).toMatch(line);
  });
});
