import { expect, test } from "vitest";
import { coinbaseOf } from "../../../src/adapters/chain/dummy/miner.js";
import { valueOrThrow } from "../../../src/base/errors.js";
import { readTransaction } from "../../../src/bitcoin/transaction.js";
import { updateLightning } from "../../../src/core/channels/lightning/lightning-channel.js";
import { isSettled, unspentPhaseOf } from "../../../src/core/channels/lightning/phase.js";
import { onTransactionSeen } from "../../../src/core/onchain/spends.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  lockedUnanswered,
  settledUnheard,
} from "../../support/lightning.js";
import { Story } from "../../support/story.js";

async function reorganise(story, depth) {
  story.chain.isSlow = true;
  story.chain.reorganise(depth, { dropTransactions: true });
  await story.quiet();
}

test("when a reorganisation undoes the funding, the channel pauses, and then resumes", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await reorganise(story, 1);
  expect([(await alice.view("bob")).state, (await bob.view("alice")).state]).toEqual([
    "suspended",
    "suspended",
  ]);
  expect(await alice.pay(await bob.request(1_000))).toMatchObject({ status: "cancelled" });
  expect(story.chain.waiting).toEqual([alice.channel("bob").fundingTransaction]);

  await story.mine();
  await alice.pays(bob, 1_000);
  await story.end();
});

test.each([false, true])(
  "when a reorganisation undoes a close, it is broadcast again (forced: %s)",
  async (force) => {
    const { story, alice, bob } = await aliceAndBob();
    await story.mine(5);
    const [walletSat, start] = [bob.walletSat, story.chain.height];
    await alice.withdraw("bob", { force });
    expect(bob.walletSat).toBeGreaterThan(walletSat);
    await reorganise(story, story.chain.height - start);
    expect(bob.walletSat).toBe(walletSat);
    expect(await bob.view("alice")).toMatchObject({
      state: "closing",
      waiting: [{ waitsFor: "close" }],
    });

    await story.endOnChain();
    expectGain(bob, walletSat, 30_000, 200);
  },
);

test("when a reorganisation undoes a claim, it is made again", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = alice.walletSat;
  await alice.withdraw("bob", { force: true });
  await story.mineUntil(() => isSettled(alice.channel("bob")));
  await reorganise(story, 1);
  expect(alice.walletSat).toBe(walletSat);
  await story.endOnChain();
  expectGain(alice, walletSat, 70_000);
  expect(bob.state.channels.size).toBe(0);
});

test("when a reorganisation puts the peer's close in the place of ours, the claims follow", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await story.mine(5);
  const before = [alice.walletSat, bob.walletSat];
  story.cut(alice, bob);
  story.chain.isSlow = true;
  await alice.withdraw("bob", { force: true });
  await bob.withdraw("alice", { force: true });
  const bobs = unspentPhaseOf(bob.channel("alice")).transaction;
  await story.mine();
  story.chain.reorganise(1, { dropTransactions: true });
  story.chain.submit(bobs);
  await story.mine(3);
  expectGain(alice, before[0], 70_000);
  story.heal(alice, bob);
  await story.endOnChain();
  expectGain(bob, before[1], 30_000);
});

test("a timeout that a reorganisation turns into a payment is still collected upstream", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await settledUnheard(story, alice, carol, 20_000, bob);
  carol.crash();
  story.chain.isSlow = true;
  await story.mineUntil(() => bob.channel("carol").phase.spends?.length > 0);
  await story.mine();
  bob.crash();
  await reorganise(story, 2);
  await carol.start();
  await story.quiet();
  await story.mine();
  await bob.start();
  story.heal(bob, carol);
  await story.endOnChain();
  expect(alice.statuses).toEqual(["committed"]);
  expect(bob.balance("alice")).toBe(20_000);
});

test("a node catches up on a long absence, through a deep reorganisation too", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  await story.mine(40);
  bob.crash();
  await alice.withdraw("bob", { force: true });
  story.chain.reorganise(30);
  story.chain.mine(1_000);
  await bob.start();
  await story.endOnChain();
  expectGain(bob, walletSat, 30_000, 200);
});

test("a commitment that pays too little is carried in by its anchor, before the deadline", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 40_000);
  alice.crash();
  const { expiryHeight } = bob.channel("alice").ledger.htlcs[0];
  // The estimate stays at the minimum, so only the rise toward the deadline can get there.
  Object.assign(story.chain, { isSlow: true, minerFloor: 1_200 });
  await story.mineUntil(() =>
    bob.channel("alice").phase.spends?.some(({ next }) => next?.amountSat === 40_000n),
  );
  expect(story.chain.height).toBeLessThanOrEqual(expiryHeight);
  expect(story.chain.refusals).toEqual([]);
});

test("a commitment below the mempool's floor goes in as a package", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  alice.crash();
  Object.assign(story.chain, { isSlow: true, minerFloor: 2_000, mempoolFloor: 2_000 });
  await story.mine();
  await bob.withdraw("alice", { force: true });
  await story.mine();
  expect(bob.channel("alice").phase.close.height).toBe(story.chain.height);
  await story.mine(146);
  expectGain(bob, walletSat, 30_000, 5_000);
});

test("a claim that the mempool has dropped is sent again without a new block", async () => {
  const { story, alice } = await aliceAndBob();
  story.chain.isSlow = true;
  await alice.withdraw("bob", { force: true });
  story.chain.dropMempool();
  await story.wait(31_000);
  expect(story.chain.waiting).toHaveLength(1);
});

test("an empty wallet is reported with the deadline, and the claim goes once it is filled", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await lockedUnanswered(story, alice, bob, 20_000);
  bob.crash();
  story.chain.setCoins(alice.sim.host, []);
  await alice.withdraw("bob", { force: true });
  await story.mine(50);
  expect(
    alice.said.match(/The wallet cannot pay the fee of a claim.*Money is at risk from block/g),
  ).toHaveLength(1);
  story.chain.setCoins(alice.sim.host, [10_000n]);
  await story.mine(4);
  expect(alice.statuses).toEqual(["committed", "cancelled"]);
});

test("the side that did not fund also broadcasts a funding that was undone", async () => {
  const { story, alice, bob } = await aliceAndBob();
  alice.crash();
  await reorganise(story, 1);
  await story.mine();
  expect(bob.channel("alice").fundingHeight).toBe(story.chain.height);
});

test("an open channel whose funding is undone and spent elsewhere ends, and so do its locks", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await lockedUnanswered(story, alice, carol, 20_000, bob);
  carol.crash();
  const funding = story.chain.payments.get(bob.channel("carol").fundingTransaction);
  story.chain.isSlow = true;
  story.chain.reorganise(1, { dropTransactions: true });
  story.chain.spendElsewhere(funding);
  await story.mine(3);
  expect(bob.channel("carol")).toBeUndefined();
  expect(alice.statuses).toEqual(["cancelled"]);
});

test("a funding that is a coinbase must mature first, as no commitment could spend it", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const { id, funding } = bob.channel("alice");
  const { outputs } = valueOrThrow(readTransaction(alice.channel("bob").fundingTransaction));
  const coinbase = coinbaseOf(story.chain.height, [outputs[funding.index]], []);
  await bob.perform((step) => {
    updateLightning(step, id, { funding: { ...funding, txid: coinbase.getId(), index: 0 } });
    onTransactionSeen(step, { hex: coinbase.toHex(), index: 1 }, story.chain.height);
  });
  expect(bob.channel("alice").minimumDepth).toBe(100);
});

test("while blocks cannot be read, the user is told once, and no new lock is taken", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const { chain } = story;
  const height = chain.height + 1;
  const block = chain.block.bind(chain);
  chain.block = (wanted) => {
    if (wanted === height) throw new Error("It has been pruned.");
    return block(wanted);
  };
  chain.mine(2);
  await story.wait(60_000);
  expect(bob.said.match(/channels are not guarded.*It has been pruned/g)).toHaveLength(1);
  expect(await alice.pay(await bob.request(1_000))).toMatchObject({ status: "cancelled" });

  chain.block = block;
  await story.wait(60_000);
  await alice.pays(bob, 1_000);
});

test("a payer with a slow chain reads the peer's new blocks before it locks", async () => {
  const story = new Story();
  const { chain, world } = story;
  const portsFor = chain.portsFor.bind(chain);
  const slowHosts = new Set();
  const pause = () => new Promise((resolve) => world.schedule.work(400, resolve));
  chain.portsFor = (host, later) =>
    portsFor(host, (answer) =>
      slowHosts.has(host) ? pause().then(() => later(answer)) : later(answer),
    );
  const [alice, bob] = await story.lightningLine(["alice", "bob"]);

  slowHosts.add(alice.sim.host);
  chain.mine(50);
  await alice.pays(bob, 1_000);
});
