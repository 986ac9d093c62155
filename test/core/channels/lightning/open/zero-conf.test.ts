import { expect, test } from "vitest";
import { featuresOf } from "../../../../../src/wire/features.js";
import { expectGain } from "../../../../support/lightning.js";
import { paysInvoice } from "../../../../support/onions.js";
import { withoutFeatures } from "../../../../support/other-nodes.js";
import { Story } from "../../../../support/story.js";

const ZERO_CONF_TYPE = featuresOf([12, 22, 46, 50]);

/** Alice is about to fund a channel to Bob, and no block comes by itself. */
async function beforeFunding({ isAliceNamed = true } = {}) {
  const story = new Story();
  const [alice, carol] = [await story.node("alice"), await story.node("carol")];
  const zeroConfPeers = [isAliceNamed ? alice.key : carol.key];
  const bob = await story.node("bob", { zeroConfPeers, marginBlocks: 1 });
  await story.channel(bob, carol, 100_000, "lightning");
  await story.link(alice, bob);
  story.chain.isSlow = true;
  const order = { link: "bob", amountSat: 100_000n, type: "lightning", private: true };
  async function deposit(more = {}) {
    // The check of each step knows no gifts. That of history, at the end, does.
    if (more.push) story.stopCheckingBooks();
    const opened = await alice.run("deposit", { ...order, ...more });
    await story.quiet();
    return opened;
  }
  const doubleSpend = () =>
    story.chain.spendElsewhere(story.chain.payments.get(alice.channel("bob").fundingTransaction));
  return { story, alice, bob, carol, deposit, doubleSpend };
}

test("a named peer's channel pays and forwards each way at once, and goes on once it confirms", async () => {
  const { story, alice, bob, carol, deposit } = await beforeFunding();
  expect(await deposit({ push: 10_000n })).toMatchObject({ state: "open", isZeroConf: true });
  expect(bob.said).toContain("is open, before its funding has confirmed");
  await paysInvoice(alice, await carol.invoice(20_000));
  await bob.restart();
  await story.wait(15_000);
  const early = await alice.invoice(1_000);
  await paysInvoice(carol, await alice.invoice(5_000));
  expect(await bob.view("alice")).toMatchObject({ state: "open", confirmations: 0 });

  await story.mine(40);
  await paysInvoice(carol, early);
  await story.end();
});

test("a peer that is not named waits for its confirmation, whatever it says", async () => {
  const { story, alice, bob, deposit } = await beforeFunding({ isAliceNamed: false });
  story.cheat(bob, (each) => each.kind === "accept_channel" && [{ ...each, minimumDepth: 0 }]);
  await deposit({ push: 50_000n });
  expect(bob.channel("alice").remoteNextPoint).toBeDefined();
  expect(await bob.view("alice")).toMatchObject({ state: "opening" });
  expect(await bob.run("getbalance")).toMatchObject({ pending: 50_000 });
  expect(await alice.pay(await bob.invoice(1_000))).toMatchObject({ status: "cancelled" });
});

test.each([
  [false, { kind: "error", text: expect.stringContaining("only from its zeroConfPeers") }],
  [true, { kind: "accept_channel", minimumDepth: 0, channelType: ZERO_CONF_TYPE }],
])(
  "a peer that demands it by the channel's type, and is named: %s",
  async (isAliceNamed, answer) => {
    const { story, alice, deposit } = await beforeFunding({ isAliceNamed });
    const since = story.sent.length;
    story.cheat(
      alice,
      (each) => each.kind === "open_channel" && [{ ...each, channelType: ZERO_CONF_TYPE }],
    );
    await deposit().catch(() => {});
    expect(story.sent.slice(since).find(({ from }) => from === "bob")).toMatchObject(answer);
  },
);

// Electrum refuses an answer of no confirmations, unless it has asked for that.
test("a named peer that does not offer the feature is asked for a confirmation", async () => {
  const { story, alice, deposit } = await beforeFunding();
  story.cheat(alice, (each) => [withoutFeatures(each, "zeroConf")]);
  await alice.restart();
  await story.wait(15_000);
  expect(await deposit()).toMatchObject({ state: "opening" });
});

test("a funding that is spent elsewhere costs what was paid in its first 36 blocks, and no more", async () => {
  const { story, alice, bob, carol, deposit } = await beforeFunding();
  await deposit();
  await paysInvoice(alice, await carol.invoice(20_000));
  // She keeps quiet about it, and offers locks as if nothing had happened.
  story.stopCheckingBooks();
  story.cheat(alice, ({ kind }) => kind === "error" && []);
  const { id, fundingTransaction } = alice.channel("bob");
  const payment = story.chain.payments.get(fundingTransaction);
  await alice.perform(({ state }) =>
    state.channels.update(id, { fundingTransaction: undefined, openedAtHeight: 1_000_000 }),
  );
  story.chain.spendElsewhere(payment);
  await story.mine(34);
  expect(await bob.view("alice")).toMatchObject({ state: "open" });
  await story.mine();
  expect(await bob.view("alice")).toMatchObject({ state: "suspended" });
  expect(bob.said).toContain("has not confirmed in 36 blocks");

  const since = story.sent.length;
  expect(await alice.pay(await carol.invoice(20_000))).toMatchObject({ status: "cancelled" });
  expect(story.sent.slice(since)).toContainEqual(
    expect.objectContaining({ from: "alice", kind: "update_add_htlc" }),
  );
  expect(carol.balance()).toBe(20_000);

  story.chain.mine(2_000);
  await story.quiet();
  expect(bob.channel("alice")).toBeUndefined();
  expect(bob.said).toContain("All payments that were made in it are undone");
  story.audit.records.excuse(alice.sim);
  story.audit.records.check();
});

test("a funder whose own funding is spent elsewhere drops the channel, and its history adds up", async () => {
  const { story, alice, bob, deposit, doubleSpend } = await beforeFunding();
  await deposit({ push: 10_000n });
  await paysInvoice(alice, await bob.invoice(20_000));
  story.stopCheckingBooks();
  doubleSpend();
  await story.mine(3);
  expect(alice.channel("bob")).toBeUndefined();
  expect(alice.said).toContain("were spent elsewhere");
  expect((await bob.view("alice")).state).toBe("closing");

  story.chain.mine(2_016);
  await story.quiet();
  expect(bob.channel("alice")).toBeUndefined();
  story.audit.records.check();
});

test("a funding that is only slow suspends the channel, which then goes on with all its money", async () => {
  const { story, alice, bob, deposit } = await beforeFunding();
  story.chain.mempoolFloor = 5_000;
  await deposit({ feeRate: 253 });
  await paysInvoice(alice, await bob.invoice(20_000));
  await story.mine(36);
  expect(await alice.view("bob")).toMatchObject({ state: "suspended" });
  story.chain.mempoolFloor = 0;
  await story.mine(2);
  await paysInvoice(bob, await alice.invoice(5_000));
  expect(bob.balance("alice")).toBe(15_000);
  await story.end();
});

test.each([
  ["alice", { force: true }],
  ["bob", { force: true }],
  ["bob", {}],
])("a close by %s with %o before the funding confirms pays both", async (name, how) => {
  const { story, alice, bob, deposit } = await beforeFunding();
  const before = [alice.walletSat, bob.walletSat];
  await deposit();
  await paysInvoice(alice, await bob.invoice(20_000));
  await (name === "alice" ? alice.withdraw("bob", how) : bob.withdraw("alice", how));
  await story.mine(2);
  await story.endOnChain();
  expectGain(alice, before[0], -20_000);
  expectGain(bob, before[1], 20_000);
});
