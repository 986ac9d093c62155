// What a payer can make a trampoline hold and search.
import { expect } from "vitest";
import { Story } from "../../support/story.js";
import { bidFor } from "../../support/trampolines.js";
import { manualPage } from "../page.js";
import { times } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const NAMES = ["alice", "bob", "carol"];
const BUSY = { by: "bob", code: "temporary_node_failure" };
const locksAt = (bob) => bob.channel("alice").ledger.htlcs.length;

trial(row("Parts that a trampoline collects"), "no more, no longer", async (partsMax, spanMs) => {
  const story = new Story();
  const people = await story.line(NAMES);
  const offer = await bidFor(people, 1_000);
  const untilMs = story.world.schedule.nowMs + spanMs;
  for (let count = 0; count < partsMax; count++)
    expect(await offer(1, { totalSat: 1_000 })).toBeUndefined();
  expect(await offer(1, { totalSat: 1_000 })).toMatchObject({ by: "bob" });
  await story.wait(untilMs - story.world.schedule.nowMs - 1_000);
  expect(locksAt(people[1])).toBe(partsMax);
  await story.wait(2_000);
  expect(locksAt(people[1])).toBe(0);
});

trial(row("Payments that a trampoline handles at once"), "no more", async (perLink, inAll) => {
  const people = await new Story().line(NAMES);
  const [, bob] = people;
  const offer = await bidFor(people, 2);
  let count = 0;
  const beginOne = () => {
    const payment = { secret: `${count++}`.padStart(64, "0"), totalMsat: 2_000n };
    return offer(1, { payment });
  };
  while (count < perLink) expect(await beginOne()).toBeUndefined();
  expect(await beginOne()).toEqual(BUSY);

  // As if all of them, and more, had come by other links.
  await bob.perform(({ state: { trampolineRelays: table } }) => {
    const [first] = table.all().map(({ id }) => table.update(id, { link: "other" }));
    while (table.size < inAll - 1) table.put(`${table.size}`, { ...first, secret: undefined });
  });
  expect([await beginOne(), await beginOne()]).toEqual([undefined, BUSY]);
});

trial(
  row("A trampoline's searches for routes"),
  "a payment and a link get no more",
  async (perPayment, perLink, spanMs) => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES);
    const dave = await story.node("dave");
    // Carol has none of these channels, so each lock comes back.
    const policy = { key: carol.key, baseMsat: 0n, ppm: 0, marginBlocks: 40 };
    const hints = times(perPayment + 2, (index) => [
      { ...policy, shortChannelId: `${index + 1}x1x0` },
    ]);
    const astray = await bidFor([alice, bob, dave], 10, ([, order], [, { payment }]) => [
      [bob, { ...order, payment, hints }],
    ]);
    await astray(10);
    await story.wait(5_000);
    expect(locksAt(bob)).toBe(0);
    const tries = story.sent.filter(({ from, kind }) => from === "bob" && kind === "iou_add");
    expect(tries).toHaveLength(perPayment);

    await story.wait(spanMs);
    const hopeless = await bidFor([alice, bob, dave], 10);
    const startMs = story.world.schedule.nowMs;
    const answers = [];
    for (let count = 0; count <= perLink; count++) answers.push((await hopeless(10)).code);
    expect(story.world.schedule.nowMs - startMs).toBeLessThan(spanMs);
    expect(answers).toEqual([...times(perLink, () => "unknown_next_peer"), BUSY.code]);
    await story.wait(spanMs);
    expect(await hopeless(10)).toMatchObject({ code: "unknown_next_peer" });
  },
);
