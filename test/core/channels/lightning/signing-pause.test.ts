import { expect, test } from "vitest";
import { Story } from "../../../support/story.js";

const AMOUNT_SAT = 1_000;

async function payerAndPayee() {
  const story = new Story();
  const [alice, bob] = await story.lightningLine(["alice", "bob"], 1_000_000);
  story.world.delays = { wireMs: () => 1, diskMs: () => 1 };
  const invoices = async (count, more = {}) => {
    const made = [];
    while (made.length < count) made.push(await bob.invoice(AMOUNT_SAT, more));
    return made;
  };
  const untilPaused = () =>
    story.world.runUntil(() => alice.state.sessions.all()[0].isSigningPaused === true);
  return { story, alice, bob, invoices, untilPaused };
}

test("of many payments at once, the first are settled early, and each HTLC is signed once by each side", async () => {
  const { story, alice, bob, invoices } = await payerAndPayee();
  const paying = (await invoices(70)).map((invoice) => alice.beginPaying(invoice));
  await story.world.complete(Promise.all(paying));
  await story.end();

  expect(bob.balance()).toBe(70 * AMOUNT_SAT);
  const counts = story.sent
    .filter(({ kind }) => kind === "commitment_signed")
    .map(({ htlcSignatures }) => htlcSignatures.length)
    .filter((count) => count > 0);
  expect(counts).toEqual([32, 32, 38, 38]);
});

test("a burst that the payee holds delays the next payment only for a moment", async () => {
  const { story, alice, bob, invoices, untilPaused } = await payerAndPayee();
  const [next] = await invoices(1);
  for (const invoice of await invoices(10, { hold: true })) void alice.beginPaying(invoice);
  await untilPaused();
  const pausedAtMs = story.world.schedule.nowMs;
  expect(await alice.run("pay", { url: next })).toMatchObject({ status: "committed" });
  expect(story.world.schedule.nowMs - pausedAtMs).toBeLessThan(50);
  await story.quiet();
  expect(bob.balance()).toBe(AMOUNT_SAT);
});

test.each(["alice", "bob"])("a crash of %s in the pause loses no payment", async (victim) => {
  const { story, alice, bob, invoices, untilPaused } = await payerAndPayee();
  for (const invoice of await invoices(40)) void alice.beginPaying(invoice);
  await untilPaused();
  await (victim === "alice" ? alice : bob).restart();
  await story.end();

  const paid = alice.statuses.filter((status) => status === "committed").length;
  expect(alice.statuses).toHaveLength(40);
  expect(paid).toBeGreaterThanOrEqual(32);
  expect(bob.balance()).toBe(paid * AMOUNT_SAT);
});
