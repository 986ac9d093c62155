// Questions that `history` must answer with one line, and on one screen.
import { expect, test } from "vitest";
import { DAY_MS } from "../../../src/base/times.js";
import { callCommand } from "../../../src/commands/call.js";
import type { Command } from "../../../src/commands/command.js";
import { history } from "../../../src/commands/node/history.js";
import { widthOf } from "../../../src/base/text-width.js";
import { readArguments } from "../../../src/ui/arguments.js";
import { CommandRun } from "../../../src/ui/repl/command-run.js";
import { splitWords } from "../../../src/ui/repl/words.js";
import { valueOrThrow } from "../../../src/base/errors.js";
import { Story } from "../../support/story.js";

/** What the prompt shows for these words after `history`. */
async function typed({ story, sim }, line = "") {
  const command = history as unknown as Command;
  const given = valueOrThrow(readArguments(command, valueOrThrow(splitWords(line))));
  const run = new CommandRun(command, given, { columns: 80 } as never);
  const {
    lines,
    hints = [],
    error,
  } = await story.world.complete(run.perform(sim.node, console.error));
  return error ?? [...lines, ...hints].join("\n");
}

function expectOneScreen(text) {
  const lines = text.split("\n");
  const rows = lines.map((line) => Math.max(1, Math.ceil(widthOf(line) / 80)));
  expect(rows.reduce((a, b) => a + b)).toBeLessThanOrEqual(22);
  // Only a receipt without a space, on a line of its own, is left for the terminal to break.
  expect(lines.filter((line) => widthOf(line) > 80 && /\S \S/.test(line))).toEqual([]);
}

/** Alice reaches Carol by way of Bob, for a fee. Five of her payments to Carol are ten days old. */
async function fiftyPayments() {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  await bob.run("makemeetingpoint", { name: "bobs" });
  await bob.run("setfee", { link: "carol", base: 1_000, ppm: 0 });
  await story.wait(20_000);
  for (let number = 0; number < 5; number++) await alice.pays(carol, 5_000);
  for (const each of [alice, bob, carol]) each.crash();
  await story.wait(10 * DAY_MS);
  for (const each of [alice, bob, carol]) await each.start();
  await story.wait(60_000);
  for (let number = 0; number < 45; number++) {
    const [payee, receipt] = number % 3 ? [carol, `Café ${number}`] : [bob, "茶".repeat(60)];
    const paid = await alice.pay(await payee.request(100, { receipt }));
    expect(paid, paid.reason).toMatchObject({
      status: "committed",
    });
  }
  return { story, alice, bob, carol };
}

test("after fifty payments, one line says what was paid to whom last week", async () => {
  const { story, alice, bob, carol } = await fiftyPayments();
  const plain = await typed(alice);
  expectOneScreen(plain);
  expect(plain).toContain(`to ${carol.key.slice(0, 8)}`);

  const toCarol = /Sent: +3,000 satoshi in 30 payments, plus 30 in fees/;
  for (const filter of [`--to ${carol.key.slice(0, 8)}`, `--to ${carol.key}`, "--search CAFE"]) {
    const text = await typed(alice, `${filter} --since last week`);
    expect(text).toMatch(toCarol);
    expectOneScreen(text);
  }
  const { url } = await carol.run("request", { amountSat: 1n });
  expect(await typed(alice, `--to ${url} --since 7d`)).toMatch(toCarol);
  expect(await typed(alice, `--to ${url} --until 7d`)).toMatch(/25,000 satoshi in 5 payments/);

  // What went over Bob's link is more than what Bob was paid.
  expect(await typed(alice, "--to bob --since 7d")).toMatch(
    /Sent: +1,500 satoshi in 15 payments$/m,
  );
  expect(await typed(alice, "--link bob --since 7d")).toMatch(/4,500 satoshi in 45 payments/);
  expect(await typed(alice, "--type deposit")).toMatch(/deposit +bob +0 +100,000 in IOUs/);
  expect(await typed(alice, "--type received, failed")).toMatch(/^No entry matches/);

  // A link's entries add up to the balance that it has.
  for (const [person, link] of [
    [alice, "bob"],
    [bob, "alice"],
    [bob, "carol"],
    [carol, "bob"],
  ] as const) {
    const balance = person.balance(link).toLocaleString("en-US");
    expect(await typed(person, `--link ${link}`)).toContain(`+${balance} satoshi to your side`);
  }

  const json = (fields) => story.world.complete(callCommand(alice.sim.node, history, fields));
  expect(await json({})).toHaveLength(20);
  expect(await json({ since: "7d" })).toHaveLength(45);
  expect(await json({ search: "café", count: 2 })).toMatchObject([
    { receipt: "Café 43" },
    { receipt: "Café 44" },
  ]);
});

test("a failed payment is not among those sent, and its reason is shown whole", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 1_000);
  const { reason } = await alice.pay(await bob.request(500_000));
  expect(await typed(alice, "--type sent")).toMatch(
    /Total of 1 entry:\n.*1,000 satoshi in 1 payment$/,
  );
  const failed = await typed(alice, "--type failed");
  expect(failed.replace(/\s+/g, " ")).toContain(reason);
  expectOneScreen(failed);
});

test("a link that has been removed can still be asked about", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 1_000);
  await alice.withdraw("bob");
  await story.end();
  await alice.run("removelink", { link: "bob" });
  expect(alice.state.links.size).toBe(0);
  expect(await typed(alice, "--link bob")).toMatch(/deposit[^]*withdrawal[^]*Change: +0 satoshi/);
  expect(await typed(alice, "--to bob")).toMatch(/1,000 satoshi in 1 payment/);
});

test.each([
  ["--link bbo", /No link is named "bbo", now or in history\. Did you mean "bob"/],
  ["--to carol", /no link or payee named "carol".*--search/],
  ["--type gifts", /"gifts" is not a type\. Choose from: sent, /],
  ["--since 30 Feb", /"30 Feb" is not a date/],
  ["--since today --until 3 days ago", /--until is earlier than --since/],
  ["--force", /--force is for --csv/],
])("history %s is refused", async (line, error) => {
  const [alice] = await new Story().line(["alice", "bob"]);
  expect(await typed(alice, line)).toMatch(error);
});
