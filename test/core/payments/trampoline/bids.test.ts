import { describe, expect, test } from "vitest";
import { paysInvoice, rewritten } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";
import { diamond } from "../../../support/trampolines.js";

const BY_BOB = { trampoline: "bob" };
const NAMES = ["alice", "bob", "carol"];
const PLAIN = { features: [8, 14, 17] };

const offeredSat = (story, from) =>
  story.sent
    .filter((each) => each.from === from && /add/.test(each.kind))
    .map(({ amountMsat }) => Number(amountMsat) / 1_000);

test("a payment that runs out of time between two bids blames neither the route nor the limit", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.lightningLine(NAMES);
  await bob.run("setfee", { link: "carol", base: 30_000 });
  const invoice = await carol.invoice(16_000);
  bob.sim.hang();
  expect(await alice.pay(invoice, BY_BOB)).toMatchObject({ status: "pending" });
  bob.sim.resume();
  await story.wait(60_000);
  expect(alice.log.at(-1)).toMatchObject({
    status: "cancelled",
    reason: { code: "trampoline-refused" },
  });
  await story.end();
});

describe.each(["iou", "lightning"])("over %s channels", (type) => {
  const types = [type, type, type];

  test.each([
    ["a payee that reads the inner onion", {}],
    ["a plain payee", PLAIN],
  ])("the fee rises by steps until the trampoline pays %s", async (_name, change) => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES, 100_000, { types });
    await bob.run("setfee", { link: "carol", base: 30_000 });
    const invoice = rewritten(carol, await carol.invoice(16_000), change);
    expect(await paysInvoice(alice, invoice, BY_BOB)).toMatchObject({ feeMsat: "40000" });
    expect(offeredSat(story, "alice")).toEqual([16_000, 16_010, 16_020, 16_040]);
    expect([bob.balance(), carol.balance()]).toEqual([100_040, 16_000]);
    expect(alice.log.at(-1)).toMatchObject({ trampolineKey: bob.key, payeeKey: carol.key });
    await story.end();
  });

  test("no bid is above the user's limit, and the last is that limit", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES, 100_000, { types });
    await bob.run("setfee", { link: "carol", base: 30_000 });
    const paid = await alice.pay(await carol.invoice(16_000), { ...BY_BOB, maxFee: 25n });
    expect(paid).toMatchObject({ status: "cancelled", code: "trampoline-fee-higher" });
    expect(Math.max(...offeredSat(story, "alice"))).toBe(16_025);
    expect(offeredSat(story, "bob")).toEqual([]);
    await story.end();
  });

  test("what is too much for one channel goes in parts, and the fee is paid once", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(NAMES, 100_000, { types });
    await alice.deposit("bob", 100_000, { type });
    await bob.deposit("carol", 100_000, { type });
    await bob.run("setfee", { link: "carol", base: 30_000 });
    const paid = await paysInvoice(alice, await carol.invoice(160_000), BY_BOB);
    expect(paid).toMatchObject({ parts: 2, feeMsat: "100000" });
    expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([39_900, 200_100, 160_000]);
    await story.end();
  });

  test("a payee behind another trampoline is reached by way of both", async () => {
    const story = new Story();
    const [alice, bob, carol, dave] = await story.line([...NAMES, "dave"], 100_000, { types });
    await carol.run("setfee", { link: "dave", base: 5_000 });
    // Without an amount, no trampoline may be told the secret.
    await paysInvoice(alice, await dave.invoice(), { ...BY_BOB, amountSat: 16_000n });
    expect([bob, carol, dave].map((each) => each.balance())).toEqual([100_005, 100_005, 16_000]);
    await story.end();
  });

  test("a keysend arrives", async () => {
    const story = new Story();
    const [alice, , carol] = await story.line(NAMES, 100_000, { types });
    await alice.run("keysend", { node: carol.key, amountSat: 700n, ...BY_BOB });
    await story.end();
    expect(carol.log).toMatchObject([{ status: "committed", method: "keysend" }]);
  });
});

test("a payer without a graph pays across the network, and the trampoline splits", async () => {
  const { story, alice, bob, erin } = await diamond();
  for (const { id } of [...alice.state.graph.channels()]) alice.state.graph.removeChannel(id);
  const invoice = rewritten(erin, await erin.invoice(150_000), {
    hints: [],
    features: [8, 14, 17, 149],
  });
  expect(await alice.pay(invoice)).toMatchObject({ code: "payee-not-in-graph" });
  await paysInvoice(alice, invoice, BY_BOB);
  expect(offeredSat(story, "bob")).toHaveLength(2);
  expect([bob.balance(), erin.balance()]).toEqual([200_000, 150_000]);
  await story.end();
});

test("the delay rises by steps too", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(NAMES, 100_000, { marginBlocks: 700 });
  expect(await paysInvoice(alice, await carol.invoice(500), BY_BOB)).toMatchObject({
    feeMsat: "0",
  });
  expect([offeredSat(story, "alice").length, bob.balance()]).toEqual([3, 100_000]);
});

test("a trampoline that is the payee is simply paid", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await paysInvoice(alice, await bob.invoice(500), BY_BOB);
  expect(alice.log[0].trampolineKey).toBeUndefined();
});

test("the payee's refusal comes back as the payee's, and is not bid against", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(NAMES);
  const invoice = await carol.invoice(500);
  await carol.run("cancel", { id: invoice.hash });
  expect(await alice.pay(invoice, BY_BOB)).toMatchObject({ code: "payee-refused-invoice" });
  expect(offeredSat(story, "alice")).toEqual([500]);
});

test("a request URL, or another --link, is refused", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(NAMES);
  await expect(alice.pay(await carol.request(5), BY_BOB)).rejects.toThrow("--trampoline");
  const other = { ...BY_BOB, link: "carol" };
  await expect(alice.pay(await carol.invoice(5), other)).rejects.toThrow("--link");
});

test.each([
  [true, [151]],
  [false, []],
])(
  "an invoice promises trampolines in its hints only if they are: %s",
  async (isTrampoline, bits) => {
    const [, bob] = await new Story().line(["alice", "bob"], 1_000, { isTrampoline });
    expect((await bob.invoice(5)).features.filter((bit) => bit > 100)).toEqual(bits);
  },
);
