import { describe, expect, test } from "vitest";
import { Story } from "../support/story.js";

const NAMES = ["alice", "bob", "carol"];

/** Plays the scene once for each of its steps, and crashes one node at that step. */
async function crashAtEveryStep(victimName, prepare, check) {
  for (let step = 0; ; step += 1) {
    const story = new Story(step);
    const people = await story.line(NAMES);
    await prepare(...people);

    const { world } = story;
    const crashAt = world.steps + step;
    await world.runUntil(() => world.steps >= crashAt || world.schedule.isQuiet);
    if (world.steps < crashAt) return step;

    await people.find(({ name }) => name === victimName).restart();
    await story.end();
    await check(...people);
    await story.end();
  }
}

describe.each(NAMES)("%s crashes at every step", (victim) => {
  test("a two-hop payment commits on both hops or on neither", async () => {
    const endings = new Set();
    const steps = await crashAtEveryStep(
      victim,
      async (alice, _bob, carol) => void alice.beginPaying(await carol.request(30_000)),
      async (alice, bob, carol) => {
        const paid = carol.statuses.includes("committed") ? 30_000 : 0;
        endings.add(paid);
        expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([
          100_000 - paid,
          100_000,
          paid,
        ]);

        // The payee stores its offer before the payer can have seen it.
        const hasSeenOffer = alice.log.length > 0;
        expect(carol.log.length).toBeLessThanOrEqual(1);
        expect(alice.statuses).toEqual(hasSeenOffer || paid ? carol.statuses : []);
        expect(bob.log).toEqual([]);

        await alice.pays(carol, 1_000);
        expect(carol.balance()).toBe(paid + 1_000);
      },
    );
    expect(steps).toBeGreaterThan(100);
    expect(endings).toEqual(new Set([0, 30_000]));
  });
});

// He holds one channel and issues the other, so he stands for both ends.
describe("bob, with two channels, crashes at every step", () => {
  test.each(["issuer", "holder"])("a withdrawal by the %s pays the debt once", async (side) => {
    const endings = new Set();
    const steps = await crashAtEveryStep(
      "bob",
      async (alice, bob, carol) => {
        await alice.pays(carol, 30_000);
        void (side === "issuer" ? alice.beginWithdrawal("bob") : bob.beginWithdrawal("alice"));
        void (side === "issuer" ? bob.beginWithdrawal("carol") : carol.beginWithdrawal("bob"));
      },
      async (alice, bob, carol) => {
        for (const [issuer, holder] of [
          [alice, bob],
          [bob, carol],
        ]) {
          const wasForgotten = issuer.channel(holder.name) !== undefined;
          endings.add(wasForgotten);
          if (wasForgotten) await issuer.withdraw(holder.name);
          expect(issuer.payouts).toEqual([30_000]);
          await issuer.deposit(holder.name, 5_000);
        }
        await alice.pays(carol, 1_000);
        expect(alice.statuses).toEqual(["committed", "committed"]);
        expect(carol.statuses).toEqual(["committed", "committed"]);
      },
    );
    expect(steps).toBeGreaterThan(40);
    expect(endings).toContain(false);
  });

  test("a deposit opens on both sides or on neither", async () => {
    await crashAtEveryStep(
      "bob",
      async (_alice, bob, carol) => {
        void bob.begin("deposit", { link: "alice", amountSat: 7_000n });
        void carol.begin("deposit", { link: "bob", amountSat: 7_000n });
      },
      async (alice, bob, carol) => {
        expect([0, 7_000]).toContain(bob.balance("alice"));
        expect([0, 7_000]).toContain(carol.balance("bob"));
        await alice.pays(carol, 1_000);
      },
    );
  });
});
