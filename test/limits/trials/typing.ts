// What a user types.
import { expect } from "vitest";
import { parseFeeRate } from "../../../src/commands/fee-rate-option.js";
import { request } from "../../../src/commands/requests/request.js";
import { removeSettledLink } from "../../../src/core/api/actions/remove-link.js";
import { addLink } from "../../../src/core/peers/make-link.js";
import { makeRequest } from "../../../src/core/payments/incoming/requests.js";
import { readArguments } from "../../../src/ui/arguments.js";
import { LINE_CHARACTERS_MAX } from "../../../src/ui/repl/screen.js";
import { splitWords } from "../../../src/ui/repl/words.js";
import { formatUrl } from "../../../src/wire/urls.js";
import { Story } from "../../support/story.js";
import { manualPage } from "../page.js";
import { expectRefusal, expectToGoOn, idOf, line, spelt, times, typed } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");

/** Of fewer characters than bytes. */
const textOf = (bytes) => "é".repeat(Math.floor(bytes / 2)) + "x".repeat(bytes % 2);

// A line that is too long never reaches the words: ui/repl/pipe.test.ts tries that.
trial(row("A line"), "one word more is refused", (charactersMax, wordsMax) => {
  const read = (words) => readArguments(request, splitWords("1" + " a".repeat(words - 1)).value);
  expect(charactersMax).toBe(LINE_CHARACTERS_MAX);
  expect(read(wordsMax).ok).toBe(true);
  expect(read(wordsMax + 1).error).toContain(`${wordsMax} words after the command. Shorten it.`);
});

trial(row("A URL"), "a longer paste pays nothing", async (charactersMax) => {
  const { alice, bob } = await line();
  const url = formatUrl(await bob.request(100)).padEnd(charactersMax);
  const refusal = `at most ${spelt(charactersMax)} characters. Paste the URL alone`;
  await expectRefusal(alice, "pay", { url: `${url} ` }, refusal);
  expect(await typed(alice, "pay", { url })).toMatchObject({ status: "committed" });
});

trial(row("An amount"), "the least and the most can be paid", async (leastSat, mostBtc) => {
  const { story, alice, bob } = await line();
  const mostSat = mostBtc * 100_000_000;
  await typed(alice, "deposit", { link: "bob", amount: mostSat });
  for (const amount of [leastSat, mostSat]) {
    const { url } = await typed(bob, "request", { amount });
    expect(await typed(alice, "pay", { url })).toMatchObject({ status: "committed", amount });
  }
  await expectRefusal(bob, "request", { amount: leastSat - 1 }, `Type at least ${leastSat} sat`);
  await expectRefusal(bob, "request", { amount: mostSat + 1 }, "can exist. Type a smaller");
  for (const person of [alice, bob]) {
    for (const command of ["list", "getbalance", "history"]) await typed(person, command);
  }
  await story.end();
});

trial(row("A link or meeting point's name"), "the longest serves a payment", async (bytesMax) => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  const name = textOf(bytesMax);
  for (const command of ["makelink", "makemeetingpoint"]) {
    await expectRefusal(bob, command, { name: `${name}x` }, `${bytesMax} bytes. Type a shorter`);
    await expectRefusal(bob, command, { name: "a\u001b" }, "control code in it. Type it without");
  }
  await typed(bob, "makemeetingpoint", { name });
  await typed(alice, "makelink", { name, url: (await typed(bob, "makelink", { name })).url });
  await alice.deposit(name, 1_000);
  await expectToGoOn(alice, bob);
});

trial(
  row("An invoice; its description"),
  "the longest is paid",
  async (charactersMax, bytesMax) => {
    const { alice, bob } = await line();
    const description = textOf(bytesMax);
    const tooLong = { description: `${description}x` };
    await expectRefusal(bob, "createinvoice", tooLong, `${bytesMax} bytes. Type a shorter`);

    const { invoice } = await typed(bob, "createinvoice", { amount: 100, description });
    const url = invoice.padEnd(charactersMax);
    await expectRefusal(alice, "pay", { url: `${url} ` }, `${spelt(charactersMax)} char.* Paste`);
    const paid = await typed(alice, "pay", { url });
    expect(paid).toMatchObject({ status: "committed", receipt: description });
  },
);

trial(row("Blocks for which an invoice can be held"), "both are kept", async (least, most) => {
  const { story, alice, bob } = await line();
  for (const holdBlocks of [least - 1, most + 1]) {
    await expectRefusal(
      bob,
      "createinvoice",
      { hold: true, holdBlocks },
      `from ${least} to ${most}`,
    );
  }
  for (const holdBlocks of [least, most]) {
    const wish = { amount: 100, hold: true, holdBlocks };
    const { invoice, preimage } = await typed(bob, "createinvoice", wish);
    expect(await typed(alice, "pay", { url: invoice })).toMatchObject({ status: "pending" });
    story.chain.mine(holdBlocks);
    await story.quiet();
    expect(await typed(bob, "settle", { preimage })).toMatchObject({ status: "committed" });
  }
});

trial(row("A receipt"), "the longest reaches the payer whole", async (bytesMax) => {
  const { alice, bob } = await line();
  const receipt = textOf(bytesMax);
  const tooLong = { amount: 100, receipt: `${receipt}x` };
  await expectRefusal(bob, "request", tooLong, `${spelt(bytesMax)} bytes. Type a shorter`);
  const { url } = await typed(bob, "request", { amount: 100, receipt });
  expect(await typed(alice, "pay", { url })).toMatchObject({ status: "committed", receipt });
});

trial(row("Links"), "a full node takes no more, restarts and pays", async (linksMax) => {
  const { story, alice, bob } = await line();
  const carol = await story.node("carol");
  const making = times(linksMax - 1, (index) => bob.begin("makelink", { name: `link ${index}` }));
  await story.world.complete(Promise.all(making));

  const refusal = `at most ${spelt(linksMax)} links. Start another node`;
  await expectRefusal(bob, "makelink", { name: "more" }, refusal);
  await expect(bob.connect(carol)).rejects.toThrow(new RegExp(refusal));
  await expect(carol.connect(bob)).rejects.toThrow("Try again later");
  await bob.restart();
  await story.quiet();
  expect(Object.keys((await bob.run("list")).links)).toHaveLength(linksMax);
  await expectToGoOn(alice, bob);
});

trial(row("Removed links whose names history keeps"), "the oldest is forgotten", async (most) => {
  const { alice, bob } = await line();
  await bob.perform((step) => {
    for (const name of times(most + 1, (index) => `link ${index}`)) {
      addLink(step, { name, hasConnected: true });
      removeSettledLink(step, name);
    }
  });
  expect(bob.state.linkNames.all().map(({ name }) => name)).toEqual(
    times(most, (index) => `link ${index + 1}`),
  );
  await expectToGoOn(alice, bob);
});

trial(row("Meeting points"), "its own are offered first", async (hostedMax, offeredMax) => {
  const story = new Story();
  const hosts = times(hostedMax, (index) => `point ${index}`);
  const alice = await story.node("alice");
  const bob = await story.node("bob", { hosts, external: ["far"] });
  await story.channel(alice, bob, 1_000);
  await expectRefusal(bob, "makemeetingpoint", { name: "more" }, `${hostedMax} meeting .* Use one`);
  await expectToGoOn(alice, bob);
  const { meetingPoints } = story.sent.find(({ kind }) => kind === "pay_offer");
  expect(meetingPoints.map(({ name }) => name)).toEqual([...hosts, "far"].slice(0, offeredMax));
});

trial(
  row("Unpaid requests and invoices"),
  "a flood pushes out none that may be about to be paid",
  async (requestsMax, keptMs) => {
    const { story, alice, bob } = await line();
    story.stopCheckingBooks();
    const [first, second] = [await bob.request(100), await bob.request(100)];
    const wish = { amountMsat: 1n, receipt: "" };
    const fill = (count) =>
      bob.perform((step) => times(count, () => makeRequest(step, wish, 86_400_000).ok));
    expect(await fill(requestsMax - 2)).not.toContain(false);

    await story.wait(keptMs - 1_000);
    const refusal = new RegExp(`${spelt(requestsMax)} unpaid requests .* Cancel some`);
    await expect(bob.request(100)).rejects.toThrow(refusal);
    await expect(bob.invoice(100)).rejects.toThrow(refusal);
    expect(await alice.pay(first)).toMatchObject({ status: "committed" });

    await story.wait(1_000);
    expect(await fill(2)).toEqual([true, true]);
    expect(bob.state.requests.size).toBe(requestsMax);
    await expect(alice.pay(second)).rejects.toThrow("expired");
  },
);

trial(row("Payments at once"), "one more harms none of the others", async (paymentsMax) => {
  const { story, alice, bob } = await line();
  let answer;
  const asked = new Promise((resolve) => (answer = resolve));
  const keysend = () => alice.begin("keysend", { node: bob.key, amountSat: 1n }, () => asked);
  const waiting = times(paymentsMax, keysend);
  const refusal = `${paymentsMax} payments already, which is its limit. Nothing was paid. Pay again`;
  await expect(story.world.complete(keysend())).rejects.toThrow(refusal);
  await expect(alice.pay(await bob.request(100))).rejects.toThrow(refusal);
  answer(false);
  await story.world.complete(Promise.all(waiting));
  await expectToGoOn(alice, bob);
});

trial(row("A fee that you charge"), "the highest is earned", async (baseMaxSat, ppm) => {
  const { story, alice, bob, carol } = await line(["alice", "bob", "carol"]);
  const fee = { link: "carol", baseMsat: baseMaxSat * 1_000, ppm };
  for (const field of ["baseMsat", "ppm"]) {
    const tooHigh = { ...fee, [field]: fee[field] + 1 };
    await expectRefusal(bob, "setfee", tooHigh, `Type a whole number from 0 to ${fee[field]}`);
  }
  await typed(bob, "setfee", fee);
  await alice.deposit("bob", 1_000_000);
  const paid = await alice.pays(carol, 100, { maxFee: 1_000_000n });
  expect(paid.fee).toBe(baseMaxSat + (100 * ppm) / 1_000_000);
  await story.end();
});

trial(row("A fee rate"), "one outside it is refused", (least, most) => {
  const rates = [least - 0.01, least, most, most + 0.01];
  expect(rates.map((rate) => parseFeeRate(`${rate}`).ok)).toEqual([false, true, true, false]);
});

trial(row("Blocks for one mine"), "one more mines none", async (blocks) => {
  const { story, alice } = await line();
  const { height } = story.chain;
  await expectRefusal(alice, "mine", { blocks: blocks + 1 }, `Type .* from 1 to ${blocks}`);
  expect(await typed(alice, "mine", { blocks })).toEqual({ blocks, height: height + blocks });
});

trial(row("Entries for one history"), "the latest are shown", async (count) => {
  const { story, bob } = await line();
  story.stopCheckingBooks();
  const forward = { timeMs: 0, amountMsat: 1n, feeMsat: 1n, fromLink: "alice", toLink: "alice" };
  await bob.perform((step) =>
    times(count + 1, (index) =>
      step.record({ key: `${index}`, kind: "forward", data: { ...forward, hash: idOf(index) } }),
    ),
  );
  const entries = await typed(bob, "history", { count });
  expect([entries.length, entries[0].hash]).toEqual([count, idOf(1)]);
  await expectRefusal(bob, "history", { count: count + 1 }, `Type .* from 1 to ${count}`);
});
