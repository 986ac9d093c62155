import { expect, test } from "vitest";
import { Story } from "../../support/story.js";

const COMMITS_OF_A_FORWARD = 5;
const WAYS = {
  request: (payee) => payee.request(30_000),
  invoice: (payee) => payee.invoice(30_000),
};

/** Bob's backup is made after one of his commits, and his state is lost after a later one. */
async function restoreInMidPayment(way, firstType, backupAt, lossAt) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types: [firstType],
  });
  const bill = await WAYS[way](carol);
  let commits = 0;
  story.world.observers.add({ onCommitted: (node) => (commits += node === bob.sim ? 1 : 0) });
  const untilCommit = (count) => story.world.runUntil(() => commits >= count);

  void alice.beginPaying(bill);
  await untilCommit(backupAt);
  const restore = bob.backUp({ isRestored: true });
  await untilCommit(lossAt);
  await restore();
  await story.end();
  return [alice, bob, carol];
}

test.each(["request", "invoice"])(
  "a forwarder of IOUs loses nothing, whenever in a payment by %s its backup is made",
  async (way) => {
    const endings = new Set();
    for (let backupAt = 0; backupAt <= COMMITS_OF_A_FORWARD; backupAt++) {
      for (let lossAt = backupAt; lossAt <= COMMITS_OF_A_FORWARD; lossAt++) {
        const [alice, bob, carol] = await restoreInMidPayment(way, "iou", backupAt, lossAt);
        const paid = carol.balance();
        expect([alice.balance(), bob.balance()], `backup ${backupAt}, loss ${lossAt}`).toEqual([
          100_000 - paid,
          100_000,
        ]);
        endings.add(paid);
      }
    }
    expect(endings).toEqual(new Set([0, 30_000]));
  },
);

test("a Lightning lock that was arriving at the backup, and was passed on since, is collected", async () => {
  const people = await restoreInMidPayment("invoice", "lightning", 1, 4);
  expect(people.map((each) => each.balance())).toEqual([70_000, 100_000, 30_000]);
});

test.each(["request", "invoice"])(
  "a restored forwarder that withdraws by force still collects what it passed on, by %s",
  async (way) => {
    for (let backupAt = 0; backupAt <= 2; backupAt++) {
      for (let lossAt = backupAt; lossAt <= 4; lossAt++) {
        const story = new Story();
        const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
        const bill = await carol[way](30_000);
        let commits = 0;
        story.world.observers.add({ onCommitted: (node) => (commits += Number(node === bob.sim)) });
        void alice.beginPaying(bill);
        await story.world.runUntil(() => commits >= backupAt);
        const restore = bob.backUp({ isRestored: true });
        await story.world.runUntil(() => commits >= lossAt);
        story.cut(alice, bob);
        await restore();
        await story.wait(30_000);
        await bob.withdraw("alice", { force: true });
        story.heal(alice, bob);
        await story.end();
        expect(alice.payouts[0] ?? 0, `${backupAt}, ${lossAt}`).toBe(carol.balance());
      }
    }
  },
);
