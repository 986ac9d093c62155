import { describe, expect, test } from "vitest";
import { stopBitcoind } from "../../../explanations/trials/steps.js";
import {
  eventsOf,
  HASH,
  hold,
  holdInvoice,
  PREIMAGE,
  settle,
  statusAt,
} from "../../../support/holds.js";
import { announce, offerOnion, publicNetwork } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const HOUR_MS = 3_600_000;
const UNKNOWN = { code: "incorrect_or_unknown_payment_details" };

const hasRevealed = (story: Story) => story.sent.some(({ preimage }) => preimage === PREIMAGE);
const hasClosed = (story: Story) =>
  story.world.nodes.some(({ state }) =>
    state.channels.all().some((each) => each.kind === "lightning" && each.phase.name !== "normal"),
  );

/** Alice pays Carol through Bob. */
async function line(...types) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types,
    marginBlocks: 1,
  });
  if (types[0] === "iou" && types[1] === "lightning")
    await bob.run("trust", { link: "alice", amountSat: 100_000n });
  return { story, alice, bob, carol };
}

/** Alice pays Bob 150,000 in two parts, one over each of two channels. */
async function twoParts(type) {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
  await alice.deposit("bob", 100_000, { type });
  const held = await hold(alice, bob, 150_000);
  const amounts = [0, 1].map((at) => bob.channel("alice", at).ledger.htlcs[0].amountMsat);
  return { story, alice, bob, ...held, secondSat: Number(amounts[1]) / 1_000 };
}

describe.each([
  ["lightning", "lightning"],
  ["iou", "iou"],
  ["lightning", "iou"],
  ["iou", "lightning"],
])("over %s and then %s", (...types) => {
  test("a held payment outlasts its invoice and a restart of every node, and is then settled", async () => {
    const { story, alice, bob, carol } = await line(...types);
    const events = eventsOf(carol);
    const { untilHeight } = await hold(alice, carol, 30_000, { expiry: 600, externalId: "a" });
    expect(events).toMatchObject([
      { type: "invoice-held", paymentHash: HASH, externalId: "a", amount: 30_000, change: 0 },
    ]);
    expect(untilHeight).toBeGreaterThanOrEqual(story.chain.height + 60);

    await story.wait(HOUR_MS);
    for (const person of [alice, bob, carol]) await person.restart();
    await story.wait(60_000);
    await story.mine(untilHeight - story.chain.height - 1);
    expect(await statusAt(carol, "received")).toMatchObject({ status: "held" });
    expect(await statusAt(alice, "sent")).toMatchObject({ status: "pending" });
    expect([hasRevealed(story), carol.balance()]).toEqual([false, 0]);

    expect(await settle(carol)).toMatchObject({ status: "committed", token: PREIMAGE });
    expect(await statusAt(alice, "sent")).toMatchObject({ status: "committed", token: PREIMAGE });
    await story.end();
    expect([carol.balance(), hasClosed(story)]).toEqual([30_000, false]);
  });

  test("left alone, it goes back at its block, and no channel closes", async () => {
    const { story, alice, carol } = await line(...types);
    const before = alice.balance();
    const events = eventsOf(carol);
    const { untilHeight } = await hold(alice, carol, 30_000, { holdBlocks: 25 });
    await story.mineUntil(() => carol.state.requests.size === 0);
    expect(story.chain.height).toBe(untilHeight);
    expect(events.at(-1)).toMatchObject({ type: "invoice-expired", code: "hold-ran-out" });
    const refused = { status: "cancelled", code: "payee-refused-invoice" };
    expect(await statusAt(alice, "sent")).toMatchObject(refused);
    await expect(settle(carol)).rejects.toMatchObject({ code: "hold-ended" });

    story.chain.mine(150);
    await story.end();
    expect([alice.balance(), hasRevealed(story), hasClosed(story)]).toEqual([before, false, false]);
  });
});

test("an invoice made without a hash gives its preimage to its maker, and to no log", async () => {
  const { story, alice, carol } = await line("iou", "iou");
  const wish = { amountSat: 500n, hold: true, externalId: "a" };
  const { preimage, hash } = await carol.run("createinvoice", wish);
  await alice.pay(await carol.invoice(500, wish));
  expect(await statusAt(carol, "received", hash)).toMatchObject({ status: "held", preimage });
  expect(story.logs.join()).not.toContain(preimage);
  // Anyone who has seen the invoice knows its hash.
  await expect(settle(carol, { preimage: hash })).rejects.toMatchObject({ code: "hold-not-open" });
  expect(await settle(carol, { preimage })).toMatchObject({ status: "committed", amount: 500 });
  await story.end();
});

test("settle reveals nothing before the whole payment has arrived", async () => {
  const { story, bob, carol } = await line("lightning", "lightning");
  const { secret } = await holdInvoice(carol, 30_000);
  await expect(settle(carol)).rejects.toMatchObject({ code: "nothing-held" });
  const terms = { amountMsat: 29_000_000n, expiryHeight: story.chain.height + 81 };
  await offerOnion(bob, "carol", { ...terms, hash: HASH }, [
    [carol, { ...terms, payment: { secret, totalMsat: 30_000_000n } }],
  ]);
  await expect(settle(carol)).rejects.toMatchObject({ code: "nothing-held" });
  await story.wait(61_000);
  expect(await statusAt(carol, "received")).toMatchObject({ status: "open" });
  expect([hasRevealed(story), carol.channel("bob").ledger.htlcs]).toEqual([false, []]);
});

test("a lock that would leave less time than the invoice asks for is refused", async () => {
  const { story, bob, carol } = await line("lightning", "lightning");
  const { secret, finalBlocks } = await holdInvoice(carol, 30_000);
  const terms = { amountMsat: 30_000_000n, expiryHeight: story.chain.height + finalBlocks - 4 };
  const payload = { ...terms, payment: { secret, totalMsat: terms.amountMsat } };
  expect(
    await offerOnion(bob, "carol", { ...terms, hash: HASH }, [[carol, payload]]),
  ).toMatchObject(UNKNOWN);
});

describe("by IOU, where the onion names a later expiry than the lock has", () => {
  async function held(laterBlocks: number) {
    const { story, bob, carol } = await line("iou", "iou");
    const events = eventsOf(carol);
    const { secret, finalBlocks } = await holdInvoice(carol, 30_000);
    const { height } = story.chain;
    const lock = { amountMsat: 30_000_000n, expiryHeight: height + finalBlocks, hash: HASH };
    const payment = { secret, totalMsat: lock.amountMsat };
    await offerOnion(bob, "carol", lock, [
      [carol, { ...lock, expiryHeight: lock.expiryHeight + laterBlocks, payment }],
    ]);
    return { story, carol, events, height };
  }

  test("the hold promises only the blocks that the lock has", async () => {
    const { carol, events, height } = await held(1_000);
    const promise = { heldUntilBlock: height + 60 };
    expect([events, await statusAt(carol, "received")]).toMatchObject([[promise], promise]);
  });

  test("it outlasts blocks that the payer had seen before us", async () => {
    const { story, carol } = await held(70);
    await story.mine(70);
    expect(await statusAt(carol, "received")).toMatchObject({ status: "held" });
  });
});

test.each([
  ["settle", "cancel", "committed", 30_000],
  ["cancel", "settle", "cancelled", 0],
])("of %s and %s at once, the first wins and the other is refused", async (...expected) => {
  const [first, second, status, balance] = expected;
  const { story, alice, carol } = await line("iou", "iou");
  await hold(alice, carol, 30_000);
  // Each command reads before it acts, so the race is run in the step itself.
  const act = (name) =>
    carol.sim.node.act((actions) =>
      name === "settle" ? actions.settleHold(PREIMAGE, false) : actions.cancelRequest(HASH),
    );
  await story.world.complete(Promise.all([act(first), act(second)]));
  const input = { preimage: PREIMAGE, id: HASH };
  expect(await carol.run(first, input)).toMatchObject({ status });
  await expect(carol.run(second, input)).rejects.toMatchObject({ name: "UserError" });
  await story.end();
  expect(await statusAt(alice, "sent")).toMatchObject({ status });
  expect([carol.balance(), hasRevealed(story)]).toEqual([balance, balance > 0]);
  expect(carol.statuses).toEqual([status]);
});

test("a second payer is refused at once, and the first one again pays nothing more", async () => {
  const { story, alice, bob, carol } = await line("lightning", "lightning");
  const { invoice } = await hold(alice, carol, 30_000);
  expect(await bob.pay(invoice)).toMatchObject({ status: "cancelled" });
  await expect(alice.pay(invoice)).rejects.toMatchObject({ code: "paying-already" });
  await settle(carol);
  await story.end();
  expect(carol.balance()).toBe(30_000);
});

describe("a hash", () => {
  test.each([
    ["open", () => {}],
    ["cancelled", ({ carol }) => carol.run("cancel", { id: HASH })],
    ["expired", ({ story }) => story.wait(2 * HOUR_MS)],
    ["paid", ({ alice, carol, invoice }) => alice.pay(invoice).then(() => settle(carol))],
  ])("of an invoice that is %s serves no other", async (_name, play) => {
    const people = await line("iou", "iou");
    const { carol } = people;
    await play({ ...people, invoice: await holdInvoice(carol, 500) });
    await carol.restart();
    await expect(holdInvoice(carol, 500)).rejects.toMatchObject({ code: "hash-used" });
  });

  test("that is given twice under one external id gives the same invoice, and no other hash does", async () => {
    const { carol } = await line("iou", "iou");
    const first = await holdInvoice(carol, 500, { externalId: "a" });
    expect(await holdInvoice(carol, 500, { externalId: "a" })).toEqual(first);
    for (const other of [
      { hash: "77".repeat(32) },
      { hash: undefined },
      { hash: undefined, hold: false },
    ])
      await expect(holdInvoice(carol, 500, { externalId: "a", ...other })).rejects.toThrow();
  });

  test.each([
    ["open", () => {}],
    ["held", ({ alice, invoice }) => alice.pay(invoice)],
    ["cancelled", ({ carol }) => carol.run("cancel", { id: HASH })],
  ])(
    "of an invoice that is %s takes no keysend, which would pass for its payment",
    async (_name, play) => {
      const people = await line("lightning", "lightning");
      const { story, bob, carol } = people;
      await play({ ...people, invoice: await holdInvoice(carol, 30_000) });
      await carol.restart();
      await story.wait(15_000);
      const terms = { amountMsat: 1_000n, expiryHeight: story.chain.height + 81 };
      expect(
        await offerOnion(bob, "carol", { ...terms, hash: HASH }, [
          [carol, { ...terms, keysendPreimage: PREIMAGE }],
        ]),
      ).toMatchObject(UNKNOWN);
      expect(carol.statuses).not.toContain("committed");
    },
  );

  test("that we hold can be paid onward, and the preimage from that settles the hold", async () => {
    const { story, alice, bob, carol } = await line("lightning", "lightning");
    const onward = await carol.invoice(29_000);
    await alice.pay(await holdInvoice(bob, 30_000, { hash: onward.hash }));
    const { token } = await bob.pay(onward);
    expect(await statusAt(bob, "received", onward.hash)).toMatchObject({ status: "held" });
    await settle(bob, { preimage: token });
    await story.end();
    expect([bob.balance("alice"), carol.balance()]).toEqual([30_000, 29_000]);
  });

  test.each(["settle", "cancel"])("that we also forward keeps its own fate: %s", async (name) => {
    const { story, alice, bob, carol } = await line("lightning", "lightning");
    const dave = await story.node("dave", { marginBlocks: 1 });
    await story.channel(dave, bob, 100_000, "lightning");
    await announce(story);
    await hold(dave, bob, 20_000);
    await hold(alice, carol, 30_000);
    await carol.run(name, { preimage: PREIMAGE, id: HASH });
    await story.quiet();
    expect(await statusAt(bob, "received")).toMatchObject({ status: "held", amount: 20_000 });
    await bob.run(name === "settle" ? "cancel" : "settle", { preimage: PREIMAGE, id: HASH });
    await story.end();
    expect([bob.balance("dave"), carol.balance()]).toEqual(
      name === "settle" ? [0, 30_000] : [20_000, 0],
    );
  });
});

describe("in parts", () => {
  test.each(["iou", "lightning"])("over %s, all are settled together", async (type) => {
    const { story, bob } = await twoParts(type);
    await bob.restart();
    await settle(bob);
    await story.end();
    expect(bob.balance()).toBe(150_000);
  });

  test("all go back at the deadline of the one that expires first", async () => {
    const { story, bob, carol } = await line("lightning", "lightning");
    const { secret } = await holdInvoice(carol, 30_000);
    const height = story.chain.height;
    for (const blocks of [200, 90]) {
      const terms = { amountMsat: 15_000_000n, expiryHeight: height + blocks };
      await offerOnion(bob, "carol", { ...terms, hash: HASH }, [
        [carol, { ...terms, payment: { secret, totalMsat: 30_000_000n } }],
      ]);
    }
    story.chain.mine(90 - 21);
    await story.quiet();
    expect(carol.channel("bob").ledger.htlcs).toEqual([]);
  });

  test("after one is taken back, settle refuses, and takes the rest only when told to", async () => {
    const { story, alice, bob, secondSat } = await twoParts("iou");
    await alice.withdraw("bob", { force: true });
    const short = { status: "held", amount: secondSat, code: "hold-short" };
    expect(await statusAt(bob, "received")).toMatchObject(short);
    await expect(settle(bob)).rejects.toMatchObject({ code: "hold-short" });
    expect(hasRevealed(story)).toBe(false);
    const settled = await settle(bob, { partial: true });
    expect(settled).toMatchObject({ status: "committed", amount: secondSat });
    await story.endOnChain();
    expect(bob.balance()).toBe(secondSat);
  });

  test("after one has gone on chain, settle claims both", async () => {
    const { story, alice, bob, secondSat } = await twoParts("lightning");
    const before = bob.walletSat;
    await alice.withdraw("bob", { force: true });
    await story.mine(10);
    expect(await settle(bob)).toMatchObject({ status: "committed", amount: 150_000 });
    await story.endOnChain();
    expect(bob.balance()).toBe(secondSat);
    expect(bob.walletSat - before).toBeGreaterThan(150_000 - secondSat - 2_000);
  });
});

describe("a channel that closes while a payment is held", () => {
  test.each(["bob", "carol"])(
    "by %s: the lock is claimed on chain, and the payer pays",
    async (who) => {
      const { story, alice, bob, carol } = await line("lightning", "lightning");
      const before = carol.walletSat;
      await hold(alice, carol, 30_000);
      await (who === "bob"
        ? bob.withdraw("carol", { force: true })
        : carol.withdraw("bob", { force: true }));
      await story.mine(30);
      await carol.restart();
      expect(await settle(carol)).toMatchObject({ status: "committed", amount: 30_000 });
      await story.endOnChain();
      expect(carol.walletSat - before).toBeGreaterThan(25_000);
      expect([alice.statuses, bob.balance("alice")]).toEqual([["committed"], 30_000]);
    },
  );

  test("without a settle: the payer gets it back", async () => {
    const { story, alice, bob, carol } = await line("lightning", "lightning");
    await hold(alice, carol, 30_000, { holdBlocks: 22 });
    await bob.withdraw("carol", { force: true });
    await story.mineUntil(() => alice.statuses.length > 0);
    await story.endOnChain();
    expect([alice.statuses, hasRevealed(story)]).toEqual([["cancelled"], false]);
  });

  test("with a lock too small for the chain: the hold ends, and nothing is revealed", async () => {
    const { story, alice, bob, carol } = await line("lightning", "lightning");
    await hold(alice, carol, 100);
    await bob.withdraw("carol", { force: true });
    await story.mine(1);
    expect(await statusAt(carol, "received")).toMatchObject({
      status: "expired",
      code: "hold-lost",
    });
    await expect(settle(carol)).rejects.toMatchObject({ code: "hold-ended" });
    await story.endOnChain();
  });

  test.each(["iou", "lightning"])("by agreement, on %s: it waits for the hold", async (type) => {
    const { story, alice, bob, carol } = await line(type, type);
    const before = carol.walletSat;
    await hold(alice, carol, 30_000);
    expect((await carol.run("getbalance")).problems).toEqual([expect.stringContaining("30,000")]);
    void bob.beginWithdrawal("carol");
    await story.wait(120_000);
    await settle(carol);
    await story.endOnChain();
    expect(carol.walletSat - before).toBe(30_000);
  });
});

describe("after a long sleep", () => {
  test("within the lock's life, the payment goes back and the channel stays", async () => {
    const { story, alice, carol } = await line("lightning", "lightning");
    const { untilHeight } = await hold(alice, carol, 30_000);
    carol.crash();
    story.chain.mine(untilHeight + 15 - story.chain.height);
    await carol.start();
    await expect(settle(carol)).rejects.toMatchObject({ code: "hold-ended" });
    await story.end();
    expect([alice.statuses, hasClosed(story)]).toEqual([["cancelled"], false]);
  });

  test("beyond it, nothing is revealed, also while the node cannot see the chain", async () => {
    const { story, alice, carol } = await line("lightning", "lightning");
    await hold(alice, carol, 30_000, { holdBlocks: 22 });
    await stopBitcoind(carol);
    carol.crash();
    await story.mineUntil(() => alice.statuses.length > 0);
    await carol.start();
    await expect(settle(carol)).rejects.toMatchObject({ code: "hold-unconfirmed" });
    expect([alice.statuses, carol.statuses]).toEqual([["cancelled"], []]);
  });

  test("with the peer away, a settle is enforced on chain in time", async () => {
    const { story, alice, bob, carol } = await line("lightning", "lightning");
    const before = carol.walletSat;
    const { untilHeight } = await hold(alice, carol, 30_000, { holdBlocks: 22 });
    story.cut(bob, carol);
    await story.mine(untilHeight - story.chain.height - 1);
    await settle(carol);
    await story.mineUntil(() => alice.statuses.length > 0);
    story.heal(bob, carol);
    await story.endOnChain();
    expect(alice.statuses).toEqual(["committed"]);
    expect(carol.walletSat - before).toBeGreaterThan(25_000);
  });
});

describe("where no block comes", () => {
  test.each([
    ["an IOU goes back by the clock", "iou", () => {}, "expired"],
    ["so does a lock whose chain is away", "lightning", stopBitcoind, "expired"],
    ["a lock that the chain enforces stays", "lightning", () => {}, "held"],
  ])("%s", async (_name, type, play, status) => {
    const { story, alice, carol } = await line(type, type);
    await hold(alice, carol, 30_000, { holdBlocks: 22 });
    await play(carol);
    await story.wait(245 * 60_000);
    expect(await statusAt(carol, "received")).toMatchObject({ status: "held" });
    await story.wait(10 * 60_000);
    expect(await statusAt(carol, "received")).toMatchObject({ status });
  });
});

describe.each(["iou", "lightning"])("a backup made while it is held, on %s", (type) => {
  test.each([{ isRestored: true }, { mark: "lost" }])(
    "that is the newest state can be settled once the peers confirm that: %o",
    async (how) => {
      const { story, alice, carol } = await line(type, type);
      await hold(alice, carol, 30_000);
      await carol.backUp({ withHistory: true, ...how })();
      await expect(settle(carol)).rejects.toMatchObject({ code: "hold-in-doubt" });
      await story.wait(30_000);
      await settle(carol);
      await story.end();
      expect([alice.statuses, carol.balance()]).toEqual([["committed"], 30_000]);
    },
  );

  test.each(["settle", "cancel"])("from before its %s is never settled again", async (name) => {
    const { story, alice, carol } = await line(type, type);
    await hold(alice, carol, 30_000);
    const restore = carol.backUp({ withHistory: true, isRestored: true, mark: "lost" });
    await carol.run(name, { preimage: PREIMAGE, id: HASH });
    await story.quiet();
    await restore();
    await story.wait(30_000);
    expect(await statusAt(carol, "received")).toMatchObject({ status: "unknown" });
    await expect(settle(carol)).rejects.toMatchObject({ code: "hold-ended" });
    await story.endOnChain();
    expect(carol.statuses).toEqual([]);
    expect(alice.statuses).toEqual([name === "settle" ? "committed" : "cancelled"]);
  });

  test("gives its lock back if it is cancelled while in doubt", async () => {
    const { story, alice, carol } = await line(type, type);
    await hold(alice, carol, 30_000);
    await carol.backUp({ withHistory: true, isRestored: true })();
    await story.wait(5_000);
    expect(await carol.run("cancel", { id: HASH })).toMatchObject({ status: "unknown" });
    await story.wait(30_000);
    expect(alice.statuses).toEqual(["cancelled"]);
  });

  test("from before its settle keeps the money, though it is cancelled while in doubt", async () => {
    const { story, alice, bob, carol } = await line(type, type);
    await hold(alice, carol, 30_000);
    const restore = carol.backUp({ withHistory: true, isRestored: true, mark: "lost" });
    await settle(carol);
    const before = carol.walletSat;
    story.cut(bob, carol);
    await restore();
    expect(await carol.run("cancel", { id: HASH })).toMatchObject({ status: "unknown" });
    story.heal(bob, carol);
    await story.wait(30_000);
    await story.endOnChain();
    expect(alice.statuses).toEqual(["committed"]);
    expect(carol.balance() + carol.walletSat - before).toBeGreaterThan(29_000);
  });

  test("gives its lock back in time, though another peer stays away", async () => {
    const { story, alice, carol } = await line(type, type);
    const dave = await story.node("dave", { marginBlocks: 1 });
    await story.channel(dave, carol, 100_000, "lightning");
    const { untilHeight } = await hold(alice, carol, 30_000);
    story.cut(dave, carol);
    await carol.backUp({ withHistory: true, isRestored: true })();
    await story.wait(30_000);
    await story.mine(untilHeight - story.chain.height);
    await story.wait(30_000);
    expect([alice.statuses, hasClosed(story)]).toEqual([["cancelled"], false]);
  });

  test("from before a settle that the peer never heard of still claims the lock", async () => {
    const { story, alice, bob, carol } = await line(type, type);
    await hold(alice, carol, 30_000);
    story.cut(bob, carol);
    await story.wait(60_000);
    const restore = carol.backUp();
    await settle(carol);
    await restore();
    story.heal(bob, carol);
    await story.end();
    expect([alice.statuses, carol.statuses]).toEqual([["committed"], ["committed"]]);
    expect(carol.balance()).toBe(30_000);
  });
});

test("while one payment is held, others pass through the same channels", async () => {
  const { story, alice, carol } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
  ]);
  await hold(alice, carol, 30_000);
  await story.wait(HOUR_MS);
  expect(await alice.pay(await carol.invoice(1_000))).toMatchObject({ status: "committed" });
  await carol.run("cancel", { id: HASH });
  await story.end();
  expect(carol.balance()).toBe(1_000);
});
