import { expect, test } from "vitest";
import { outpoint } from "../../../src/bitcoin/transaction.js";
import { sealSlip } from "../../../src/wire/tower/slip.js";
import { CATCH_UP_MS, guardedPair, keepCommitment, payAndLeave } from "../../support/towers.js";

/** The whole channel, less the commitment's fee and anchors, and a cheap penalty's fee. */
const NEARLY_ALL_SAT = 990_000;

test("a tower takes the channel for a victim that is away, who accounts for it on its return", async () => {
  const scene = await guardedPair();
  const { story, alice, bob, tower } = scene;
  const before = { alice: alice.walletSat, tower: tower.walletSat };
  (await payAndLeave(scene))();
  await story.mine(150);
  const gainSat = alice.walletSat - before.alice;
  expect(gainSat).toBeGreaterThan(NEARLY_ALL_SAT);
  expect(tower.walletSat).toBe(before.tower);

  await alice.start();
  await bob.start();
  await story.endOnChain();
  expect(alice.walletSat - before.alice).toBe(gainSat);
  expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "revoked" });
  const closes = (await alice.run("history")).filter((row) => row.closedBy === "revoked");
  expect(closes).toHaveLength(1);
  expect(tower.sim.shelf.boxes.size).toBe(0);
});

/** Bob's old state has two locks that he can claim. Alice is up to date, and away. */
async function cheatWithLocks() {
  const scene = await guardedPair();
  const { story, alice, bob } = scene;
  await bob.pays(alice, 400_000);
  await bob.run("makemeetingpoint", { name: "Bob" });
  for (const request of [await bob.request(90_000), await bob.request(70_000)])
    alice.beginPaying(request);
  const storedHtlcs = () => bob.sim.disk.all("channels")[0].ledger.htlcs;
  await story.world.runUntil(() => storedHtlcs().filter((htlc) => htlc.preimage).length === 2);
  const restore = bob.backUp();
  const { txid, htlcs, ourMsat } = bob.sim.disk.all("channels")[0].localCommit;
  await story.wait(CATCH_UP_MS);
  alice.crash();
  story.audit.cheats.add(bob.sim);
  story.chain.isSlow = true;
  await restore();
  await bob.withdraw("alice", { force: true, riskOldState: true });
  const locks = htlcs.map(({ outputIndex }) => outpoint(txid, outputIndex));
  return { ...scene, locks, bobSat: Number(ourMsat / 1_000n), walletSat: alice.walletSat };
}

test("it takes the locks too", async () => {
  const { story, alice, bob, bobSat, walletSat } = await cheatWithLocks();
  bob.crash();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(bobSat + 160_000 - 10_000);
});

test("a second stage that beats the penalty of the locks leaves the other penalty good", async () => {
  const { story, alice, bob, locks, bobSat, walletSat } = await cheatWithLocks();
  story.chain.estimates = (host) => (host === bob.sim.host ? 30_000 : 253);
  await story.mine(3);
  const spenders = locks.map((each) => story.chain.spenderOf(each));
  expect(spenders[0]).toMatchObject({ txid: spenders[1].txid });
  expect(alice.walletSat - walletSat).toBeGreaterThan(bobSat - 5_000);
  expect(alice.walletSat - walletSat).toBeLessThan(bobSat);

  // The second stages wait out a delay of their own, within which the victim takes them itself.
  await alice.start();
  await story.mine(3);
  expect(alice.walletSat - walletSat).toBeGreaterThan(990_000);
});

test.each([
  ["the estimate shows it", 10_000, 2],
  ["no estimate shows it", 253, 15],
])("fees have risen fortyfold since the signing, and %s", async (_how, estimate, blocks) => {
  const scene = await guardedPair();
  const { story, alice } = scene;
  const walletSat = alice.walletSat;
  const cheat = await payAndLeave(scene);
  story.chain.isSlow = true;
  cheat();
  story.chain.estimates = () => estimate;
  story.chain.mine();
  story.chain.minerFloor = 10_000;
  await story.quiet();
  await story.mine(blocks);
  // It has paid 50 sat/vB, and not the dearest version's 250.
  expect(alice.walletSat - walletSat).toBeGreaterThan(985_000);
});

test("many blocks at once raise the fee by one step, and not to the dearest", async () => {
  const scene = await guardedPair();
  const { story, alice } = scene;
  const walletSat = alice.walletSat;
  const cheat = await payAndLeave(scene);
  story.chain.isSlow = true;
  cheat();
  await story.mine();
  story.chain.dropMempool();
  story.chain.mine(30);
  await story.quiet();
  await story.mine();
  expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);
});

test("a tower that was away finds the cheat, and sends the penalty again after a restart and a reorganisation", async () => {
  const scene = await guardedPair();
  const { story, alice, tower } = scene;
  const walletSat = alice.walletSat;
  const cheat = await payAndLeave(scene);
  tower.crash();
  cheat();
  await story.mine(60);
  await tower.start();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);

  await tower.restart();
  story.chain.isSlow = true;
  story.chain.reorganise(5, { dropTransactions: true });
  expect(alice.walletSat).toBe(walletSat);
  await story.quiet();
  await story.mine();
  expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);
});

test.each([3, 20])(
  "a cheat in a block that replaces one of the last %i is found",
  async (depth) => {
    const scene = await guardedPair();
    const { story, alice, tower } = scene;
    const walletSat = alice.walletSat;
    const cheat = await payAndLeave(scene);
    await story.mine(30);
    tower.crash();
    const { chainState } = story.chain as never as { chainState: { undoBlock(): void } };
    for (let undone = 0; undone < depth; undone++) chainState.undoBlock();
    cheat();
    story.chain.mine(depth + 1);
    await tower.start();
    await story.mine(2);
    expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);
  },
);

test("a slip that comes after its commitment is still used", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  const walletSat = alice.walletSat;
  const cheat = keepCommitment(story, bob);
  story.cut(alice, tower);
  await bob.pays(alice, 700_000);
  story.chain.downFor.add(alice.sim.host);
  cheat();
  await story.mine(3);
  expect(alice.walletSat).toBe(walletSat);
  story.heal(alice, tower);
  await story.wait(CATCH_UP_MS);
  await story.mine();
  expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);
});

test("the cheater cannot hide the true slip behind false ones", async () => {
  const scene = await guardedPair();
  const { story, alice, bob, tower } = scene;
  const { txid } = bob.channel("alice").localCommit;
  const walletSat = alice.walletSat;
  const cheat = await payAndLeave(scene);
  const terms = { txid, script: "51", revocationKey: bob.key, sweepScript: "51", amountSat: 1n };
  const versions = [{ feeSat: 1n, signature: "01".repeat(64) }];
  const slips = [0, 1, 2].map((index) =>
    sealSlip(tower.key, { ...terms, index, versions } as never, new Uint8Array(16)),
  );
  const { boxes } = tower.sim.shelf;
  const genuine = [...boxes];
  boxes.clear();
  boxes.set("a b", { client: "a", box: "b", bytes: Buffer.from(slips.join(""), "hex") });
  for (const [key, box] of genuine) boxes.set(key, box);
  await tower.restart();
  cheat();
  await story.mine(2);
  expect(alice.walletSat - walletSat).toBeGreaterThan(NEARLY_ALL_SAT);
});

test("a commitment that is not revoked is left alone", async () => {
  const { story, alice, bob, tower } = await guardedPair();
  await bob.pays(alice, 700_000);
  await story.wait(CATCH_UP_MS);
  const walletSat = bob.walletSat;
  await bob.withdraw("alice", { force: true });
  await story.endOnChain();
  expect(bob.walletSat - walletSat).toBeGreaterThan(295_000);
  expect(tower.sim.shelf.boxes.size).toBe(0);
});
