// What plugins may add, and what can wait for them.
import { expect } from "vitest";
import { parsePlugins } from "../../../src/adapters/config/plugins.js";
import { hashOfSecret } from "../../../src/bitcoin/hash.js";
import * as LIMITS from "../../../src/ui/plugins/limits.js";
import { readOutline } from "../../../src/ui/plugins/outline.js";
import { offerOnion } from "../../support/onions.js";
import { judging, untilAsked } from "../../support/questions.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import { times } from "../scenes.js";
import { trial, triedIn } from "../trial.js";

const { row } = manualPage("reference/limits.md");

async function pair() {
  const story = new Story();
  const alice = await story.node("alice");
  const bob = await story.node("bob", { hasPlugins: true, hosts: ["MP"] });
  await judging(bob, ["payment"]);
  await story.channel(alice, bob, 100_000);
  return { story, alice, bob };
}

trial(row("Plugins of one node"), "no more", (most) => {
  const isRead = (count) =>
    parsePlugins(times(count, (index) => `p${index}`).join(), { folder: "/", env: {} }).ok;
  expect([isRead(most), isRead(most + 1)]).toEqual([true, false]);
});

trial(row("A command's name, summary and parameters"), "no more", (name, summary, parameters) => {
  const isRead = (a, b, c) =>
    readOutline({
      name: "a".repeat(a),
      summary: "a".repeat(b),
      parameters: times(c, (index) => ({ name: `p${index}`, help: "" })),
    }).ok;
  expect(isRead(name, summary, parameters)).toBe(true);
  expect([
    isRead(name + 1, 1, 1),
    isRead(1, summary + 1, 1),
    isRead(1, 1, parameters + 1),
  ]).not.toContain(true);
});

trial(row("Time that a lock or a channel waits for plugins"), "no longer", async (spanMs) => {
  const { story, alice, bob } = await pair();
  void alice.beginPaying(await bob.request(5));
  await untilAsked(bob);
  await story.wait(spanMs - 1_000);
  expect(bob.channel("alice").ledger.htlcs).toHaveLength(1);
  await story.wait(2_000);
  expect([bob.channel("alice").ledger.htlcs, bob.balance()]).toEqual([[], 0]);
});

trial(row("Channels, forwards and payments that wait"), "no more", async (perLink, inAll) => {
  const { story, alice, bob } = await pair();
  const lock = { amountMsat: 1_000n, expiryHeight: story.chain.height + 100 };
  const keysend = () => {
    const keysendPreimage = story.world.random.hex(32);
    const hash = hashOfSecret(keysendPreimage);
    return offerOnion(alice, "bob", { ...lock, hash }, [[bob, { ...lock, keysendPreimage }]]);
  };
  for (let count = 0; count < perLink; count++) expect(await keysend()).toBeUndefined();
  expect(await keysend()).toMatchObject({ by: "bob" });

  // As if all of them, and more, had come by other links.
  await bob.perform(({ state: { questions } }) => {
    const [first] = questions.all().map(({ id }) => questions.update(id, { from: [] }));
    while (questions.size < inAll - 1) questions.put(`${questions.size}`, first);
  });
  expect([await keysend(), await keysend()]).toMatchObject([undefined, { by: "bob" }]);
});

for (const [title, testName, figure] of [
  ["Commands that they add", "adds too many commands", LIMITS.COMMANDS_MAX],
  ["Time to import a plugin, and again to start it", "hangs as it", LIMITS.START_MS],
  ["Time for an acceptor's answer", "an acceptor that hangs", LIMITS.ANSWER_MS],
  ["Time for a plugin's command", "a command that hangs", LIMITS.COMMAND_MS],
  ["Its result", "a result may fill its limit", LIMITS.RESULT_BYTES_MAX],
  ["A call that does not give way", "an endless loop", LIMITS.BLOCKING_MS],
])
  triedIn(row(title), "ui/plugins/plugins", testName, [figure]);
