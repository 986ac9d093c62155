// Forwards without a fee are counted exactly once, and take bounded room.
import { expect, test } from "vitest";
import { DAY_MS } from "../../../../src/base/times.js";
import { addToSum, PAIRS_PER_DAY_MAX } from "../../../../src/core/payments/relay/forward-sums.js";
import { Story } from "../../../support/story.js";

const forwardsOf = (person, more = {}) => person.run("history", { type: ["forwarded"], ...more });
const storedSums = ({ sim }) =>
  [...sim.disk.history.values()].filter(({ kind }) => kind === "forward-sum");

async function line(types = []) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, { types });
  await story.wait(20_000);
  return { story, alice, bob, carol };
}

test.each(["iou", "lightning"])(
  "a day's forwards over %s channels are one entry, at once",
  async (type) => {
    const { story, alice, bob, carol } = await line([type, type]);
    for (const amountSat of [1_000, 2_000, 4_000]) await alice.pays(carol, amountSat);
    const sum = { fromLink: "alice", link: "carol", count: 3, amount: 7_000, change: 0 };
    const linkChanges = [
      { link: "alice", change: 7_000 },
      { link: "carol", change: -7_000 },
    ];
    expect(await forwardsOf(bob)).toMatchObject([{ ...sum, linkChanges }]);
    expect((await bob.run("history")).at(-1)).toMatchObject(sum);
    expect([storedSums(bob), bob.log]).toEqual([[], []]);
    await story.end();
  },
);

test("each day has its own sum, which leaves the live state when the day is over", async () => {
  const { story, alice, bob, carol } = await line();
  await alice.pays(carol, 1_000);
  await alice.pays(carol, 2_000);
  await story.wait(DAY_MS);
  await alice.pays(carol, 4_000);
  expect(await forwardsOf(bob)).toMatchObject([
    { count: 2, amount: 3_000 },
    { count: 1, amount: 4_000 },
  ]);
  expect([storedSums(bob).length, bob.state.forwardSums.size]).toEqual([1, 1]);
  await story.end();
});

test.each(["a forward", "the end of a day"])(
  "a crash anywhere in %s counts nothing twice, and loses nothing",
  async (when) => {
    const totals = new Set();
    for (let steps = 0; steps < 120; steps += when === "a forward" ? 3 : 8) {
      const { story, alice, bob, carol } = await line();
      await alice.pays(carol, 1_000);
      if (when !== "a forward") {
        bob.crash();
        await story.wait(DAY_MS);
        void bob.sim.start().catch(() => {});
      } else void alice.beginPaying(await carol.request(2_000));
      const crashAt = story.world.steps + (when === "a forward" ? 2 * steps : steps / 8);
      await story.world.runUntil(
        () => story.world.steps >= crashAt || story.world.schedule.isQuiet,
      );
      await bob.restart();
      await story.end();
      const totalSat = (await forwardsOf(bob)).reduce((total, { amount }) => total + amount, 0);
      expect(totalSat).toBe(carol.balance());
      totals.add(totalSat);
    }
    expect(totals).toEqual(new Set(when === "a forward" ? [1_000, 3_000] : [1_000]));
  },
);

test("an old state's part of a sum gives way to the whole in history", async () => {
  const { story, alice, bob, carol } = await line();
  await alice.pays(carol, 1_000);
  const restore = bob.backUp();
  await alice.pays(carol, 2_000);
  await story.wait(DAY_MS);
  await forwardsOf(bob);
  await restore();
  await story.end();
  expect(await forwardsOf(bob)).toMatchObject([{ count: 2, amount: 3_000 }]);
});

test("a hub's sums grow with its links, not with their pairs, and still add up for each", async () => {
  const story = new Story();
  const hub = await story.node("hub");
  const ends = Array.from({ length: 30 }, (_, number) => ({
    id: `${number}`,
    link: `link${number}`,
  }));
  await hub.perform((step) => {
    for (const from of ends)
      for (const to of ends.filter((each) => each !== from)) addToSum(step, { from, to }, 1_000n);
  });
  const entries = await forwardsOf(hub);
  expect(entries.length).toBeLessThanOrEqual(PAIRS_PER_DAY_MAX + 2 * ends.length);
  const totalOf = (isCounted) =>
    entries.filter(isCounted).reduce((total, { amount }) => total + amount, 0);
  for (const { link } of ends)
    expect([
      totalOf((each) => each.link === link),
      totalOf((each) => each.fromLink === link),
    ]).toEqual([29, 29]);
});

test.each([0n, 2n])("the audit notices a forward that is counted %i times", async (times) => {
  const { story, alice, bob, carol } = await line();
  await alice.pays(carol, 1_000);
  await bob.perform(({ state: { forwardSums } }) => {
    for (const { id, amountMsat } of forwardSums.all())
      forwardSums.update(id, { amountMsat: (times * amountMsat) as never });
  });
  await expect(story.end()).rejects.toThrow(/bob's history leaves -?1000000 msat on link/);
});

test("a sum follows a rename, while it runs and once it is in history", async () => {
  const { story, alice, bob, carol } = await line();
  await alice.pays(carol, 1_000);
  await bob.run("rename", { link: "carol", name: "shop" });
  await alice.pays(carol, 2_000);
  expect(await forwardsOf(bob)).toMatchObject([{ link: "shop", count: 2, amount: 3_000 }]);
  await story.wait(DAY_MS);
  await bob.run("rename", { link: "shop", name: "cafe" });
  expect(await forwardsOf(bob, { link: "cafe" })).toMatchObject([{ link: "cafe", amount: 3_000 }]);
  expect(storedSums(bob)).toHaveLength(1);
  await story.end();
});
