import { expect, test } from "vitest";
import { presentLinks } from "../../../src/commands/links/links-table.js";
import { getbalance } from "../../../src/commands/node/getbalance.js";
import { amountFields } from "../../../src/commands/views/amounts.js";
import { widthOf } from "../../../src/base/text-width.js";
import { Story } from "../../support/story.js";

const PAGE = { columns: 80 };

test("each link has a row that says who owes whom, and getbalance has the sums", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  await bob.deposit("carol", 200_000, { type: "lightning" });
  await bob.run("makelink", { name: "dave" });
  await bob.run("makemeetingpoint", { name: "bob" });
  await alice.pays(bob, 59_719);
  await bob.run("trust", { link: "alice", amountSat: 100_000n });
  await bob.pays(carol, 5_000);
  alice.crash();
  await story.wait(100_000);

  const rows = await bob.run("links");
  const owedToCarol = carol.balance() - (await carol.view("bob", 1)).amountLocal;
  expect(rows).toMatchObject([
    { name: "alice", state: "down", youOwe: 0, owedToYou: 59_719, spendable: 59_719 },
    { name: "carol", state: "up", youOwe: owedToCarol, owedToYou: 0 },
    { name: "dave", state: "unused", channels: [] },
  ]);
  const { lines, hints } = presentLinks(rows, PAGE);
  expect(lines[0]).toMatch(/^Link +State +Kinds +Balance +Send +Receive +You owe +Owes you$/);
  expect(lines[1]).toMatch(/^alice +down +IOU +#{6}\.{4} +59,719 +40,281 +- +59,719$/);
  expect(lines[2]).toMatch(/^carol +up +IOU\+LN /);
  expect(lines[3]).toMatch(/^dave +unused +none +0 +0 +- +-$/);
  expect(lines[4]).toMatch(/^Total .* 59,719$/);
  expect(hints).toEqual([expect.stringMatching(/^"alice": not connected: /)]);
  expect(await bob.run("getbalance")).toMatchObject({ youOwe: owedToCarol, owedToYou: 59_719 });
});

test("a debtor is told that she owes, until her wallet has paid", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 59_719);
  const shown = async (person) => getbalance.present(await person.run("getbalance"), PAGE).lines;
  expect(await shown(alice)).toContainEqual(expect.stringMatching(/^You owe: +59,719 satoshi$/));
  expect(await shown(alice)).toContainEqual(expect.stringMatching(/^Owed to you: +0 satoshi$/));
  expect(await shown(bob)).toContainEqual(expect.stringMatching(/^Owed to you: +59,719 satoshi$/));

  story.cut(alice, bob);
  await story.wait(100_000);
  await bob.withdraw("alice", { force: true });
  await alice.withdraw("bob", { force: true });
  expect(alice.payouts).toEqual([59_719]);
  expect((await alice.run("getbalance")).youOwe).toBe(0);
  expect((await bob.run("getbalance")).owedToYou).toBe(59_719);
  story.heal(alice, bob);
  await story.wait(30_000);
  await story.mine(6);
  expect((await bob.run("getbalance")).owedToYou).toBe(0);
});

test("list LINK has the shape of list, with that link alone", async () => {
  const story = new Story();
  const [, bob] = await story.line(["alice", "bob", "carol"]);
  await bob.run("makemeetingpoint", { name: "bob" });
  await bob.request(5, { link: "alice" });
  await bob.request(6);
  const [all, one] = [await bob.run("list"), await bob.run("list", { link: "alice" })];
  expect(Object.keys(one)).toEqual(Object.keys(all));
  expect(one.links).toEqual({ alice: all.links.alice });
  expect(Object.values(one.requests)).toMatchObject([{ amount: 5 }]);
});

test.each([1n, 999n, 99_999n, 9_999_999n, 2_000_000_000_000n])(
  "500 links with long and wide names fit 80 columns, at %s satoshi",
  (amountSat) => {
    const amounts = ["spendable", "receivable", "youOwe", "owedToYou", "amountLocal"]
      .concat("amountRemote", "locked")
      .map((name) => amountFields(name, amountSat * 1_000n));
    const rows = Array.from({ length: 500 }, (_, number) => ({
      name: `${number}${["山田".repeat(9), "🍕".repeat(14), "x".repeat(60)][number % 3]}`,
      state: "unused",
      channels: ["iou", "lightning"].map((kind, index) => ({ kind, index, state: "open" })),
      ...Object.assign({}, ...amounts),
    }));
    const { lines, hints } = presentLinks(rows, PAGE);
    expect(lines).toHaveLength(502);
    expect(new Set(lines.map(widthOf))).toEqual(new Set([80]));
    expect(hints).toHaveLength(6);
  },
);
