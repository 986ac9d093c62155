import { expect, test } from "vitest";
import { updateLightning } from "../../../src/core/channels/lightning/lightning-channel.js";
import { pursueClaims } from "../../../src/core/onchain/fee-bumping.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  payUntilSent,
  settledUnheard,
} from "../../support/lightning.js";

const forceClose = (person, link) => person.withdraw(link, { force: true });
const hasClaimed = (channel, amountSat) =>
  channel.phase.spends?.some(({ isOurs, next }) => isOurs && next?.amountSat === BigInt(amountSat));

function setFloor(story, satPerKiloWeight) {
  const floors = { minerFloor: satPerKiloWeight, mempoolFloor: satPerKiloWeight };
  Object.assign(story.chain, { isSlow: true, ...floors });
}

/** Bob has the preimages of these locks, and Alice is gone without having heard of any. */
async function bobHasEarned(...amountsSat) {
  const { story, alice, bob } = await aliceAndBob();
  const requests = [];
  for (const amountSat of amountsSat) requests.push(await bob.request(amountSat));
  for (const request of requests) alice.beginPaying(request);
  const earned = () => bob.channel("alice").ledger.htlcs.filter((htlc) => htlc.preimage);
  await story.world.runUntil(() => earned().length === amountsSat.length);
  alice.crash();
  await story.quiet();
  return { story, alice, bob };
}

test("a commitment and a sweep follow a floor that is only a little above their rate", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  alice.crash();
  setFloor(story, 400);
  await story.mine();
  await forceClose(bob, "alice");
  await story.mine();
  expect(bob.channel("alice").phase.close?.height).toBe(story.chain.height);

  await story.mineUntil(() => bob.channel("alice").claims.length > 0);
  setFloor(story, 600);
  await story.mine(2);
  expectGain(bob, walletSat, 30_000);
});

test("a small lock's deadline does not put the whole balance up for fees", async () => {
  const { story, bob } = await bobHasEarned(4_000);
  Object.assign(story.chain, { isSlow: true, minerFloor: 1_000_000 });
  await forceClose(bob, "alice");
  await story.mine(60);
  const [{ feeSat }] = bob.channel("alice").claims;
  expect(feeSat).toBeGreaterThan(1_000n);
  expect(feeSat).toBeLessThanOrEqual(2_000n);
});

test("the peer's commitment in the mempool does not keep us from a lock's deadline", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 40_000);
  const { expiryHeight } = bob.channel("alice").ledger.htlcs[0];
  Object.assign(story.chain, { isSlow: true, minerFloor: 1_200 });
  await forceClose(alice, "bob");
  alice.crash();
  await story.mineUntil(() => hasClaimed(bob.channel("alice"), 40_000));
  expect(story.chain.height).toBeLessThanOrEqual(expiryHeight);
});

test("the peer's commitment that a reorganisation has undone is hurried by our anchor", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 40_000);
  const walletSat = bob.walletSat;
  const { expiryHeight } = bob.channel("alice").ledger.htlcs[0];
  story.chain.isSlow = true;
  await forceClose(alice, "bob");
  alice.crash();
  await story.mine();
  setFloor(story, 1_200);
  story.chain.reorganise(1, { dropTransactions: true });
  await story.mine(expiryHeight - story.chain.height);
  expectGain(bob, walletSat, 70_000, 5_000);
});

test("an anchor's child stays in if the batch that has it go out also drops it", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 40_000);
  alice.crash();
  story.chain.isSlow = true;
  setFloor(story, 5_000);
  await story.mine();
  await forceClose(bob, "alice");
  await story.quiet();
  const { id, claims } = bob.channel("alice");
  const broadcast = [];
  story.world.observers.add({ onBroadcast: (_node, transaction) => broadcast.push(transaction) });
  const sendAgain = async (thenKept) => {
    const act = (step) => {
      step.state.watches.update(id, { done: [] });
      pursueClaims(step, bob.channel("alice"));
      updateLightning(step, id, { claims: thenKept });
    };
    await story.world.complete(bob.sim.runtime.perform(act));
    await story.quiet();
    return broadcast.splice(0).includes(claims[0].transaction);
  };
  expect([await sendAgain(claims), await sendAgain([])]).toEqual([true, false]);
});

test("a preimage that comes late joins a waiting claim, though that has the only coin", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await bob.run("makemeetingpoint", { name: "bobs" });
  await story.quiet();
  await settledUnheard(story, alice, carol, 20_000, bob);
  await payUntilSent(story, alice, bob, 9_000, [bob, "update_fulfill_htlc"]);
  alice.crash();
  story.chain.setCoins(bob.sim.host, [50_000n]);
  story.chain.isSlow = true;
  await forceClose(bob, "alice");
  await story.mine();
  expect(bob.channel("alice").claims).toHaveLength(1);

  setFloor(story, 1_000);
  story.heal(bob, carol);
  await story.wait(120_000);
  await story.mine(2);
  expect(hasClaimed(bob.channel("alice"), 9_000)).toBe(true);
  expect(hasClaimed(bob.channel("alice"), 20_000)).toBe(true);
});

test("a small claim that is stuck gives the wallet's only coin to a large one", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await bob.run("makemeetingpoint", { name: "bobs" });
  await story.quiet();
  await settledUnheard(story, alice, carol, 40_000, bob);
  await payUntilSent(story, alice, bob, 600, [bob, "update_fulfill_htlc"]);
  alice.crash();
  carol.crash();
  story.chain.setCoins(bob.sim.host, [50_000n]);
  story.chain.isSlow = true;
  await forceClose(bob, "alice");
  await forceClose(bob, "carol");
  await story.mine();
  expect(bob.channel("alice").claims).toHaveLength(1);

  setFloor(story, 2_000);
  const { expiryHeight } = bob.channel("carol").ledger.htlcs[0];
  await story.mine(expiryHeight + 2 - story.chain.height);
  expect(hasClaimed(bob.channel("carol"), 40_000)).toBe(true);
});

test.each([
  [400, true],
  [20_000, false],
])("%i satoshi that cannot be swept are written off in the end: %s", async (paidSat, isEnded) => {
  const { story, alice, bob } = await aliceAndBob(paidSat);
  story.chain.isSlow = true;
  await forceClose(alice, "bob");
  alice.crash();
  story.chain.mine();
  setFloor(story, 100_000);
  // A jump counts for nothing before the claim has been tried.
  story.chain.mine(2_016);
  await story.quiet();
  expect(bob.state.channels.size).toBe(1);
  story.chain.mine(2_016);
  await story.quiet();
  expect(bob.state.channels.size).toBe(isEnded ? 0 : 1);
  expect(bob.said.includes("400 satoshi could not be claimed")).toBe(isEnded);
});

test("a mutual close that does not confirm is reported, and a forced one takes its place", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  story.chain.isSlow = true;
  await alice.withdraw("bob");
  setFloor(story, 2_000);
  await story.mine(40);
  expect(bob.said.match(/has not confirmed.*withdraw alice 0 --force/g)).toHaveLength(1);
  await forceClose(bob, "alice");
  await story.mine(146);
  expectGain(bob, walletSat, 30_000, 5_000);
});

test("a mutual close that a reorganisation has undone can still give way to a forced one", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  await alice.withdraw("bob");
  setFloor(story, 2_000);
  story.chain.reorganise(1);
  await story.mine(40);
  await forceClose(bob, "alice");
  await story.mine(146);
  expectGain(bob, walletSat, 30_000, 5_000);
});
