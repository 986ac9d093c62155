import { expect, test } from "vitest";
import { secretFor } from "../../../src/bitcoin/lightning/secrets.js";
import { outpoint, outputsOf } from "../../../src/bitcoin/transaction.js";
import { lightningWithdrawal } from "../../../src/commands/views/lightning-withdrawal.js";
import { withdrawLightning } from "../../../src/core/channels/lightning/close/shutdown.js";
import { build, completed } from "../../../src/core/channels/lightning/commitments.js";
import { secretsOf } from "../../../src/core/channels/lightning/secrets.js";
import { claimsFor, signedClaim, unsignedClaim } from "../../../src/core/onchain/claims.js";
import { penaltiesOf } from "../../../src/core/onchain/penalty.js";

import { aliceAndBob, expectGain, FEES_SAT, payUntilSent } from "../../support/lightning.js";

/** Bob goes back to a state with a lock each way, in which he can claim both, and publishes it. */
async function bobCheats({ whileAliceIsDown }) {
  const { story, alice, bob } = await aliceAndBob(60_000);
  const [toBob, toAlice] = [await bob.request(9_000), await alice.request(7_000)];
  bob.beginPaying(toAlice);
  alice.beginPaying(toBob);
  const hasBoth = () => {
    const channel = bob.sim.disk.all("channels")[0];
    return (
      channel.localCommit.htlcs.length === 2 &&
      channel.ledger.htlcs.some((htlc) => htlc.offeredBy === "theirs" && htlc.preimage)
    );
  };
  await story.world.runUntil(hasBoth);
  const restore = bob.backUp();
  await story.quiet();
  await bob.pays(alice, 50_000);

  const before = { alice: alice.walletSat, bob: bob.walletSat };
  story.audit.cheats.add(bob.sim);
  story.cut(alice, bob);
  if (whileAliceIsDown) alice.crash();
  story.chain.isSlow = !whileAliceIsDown;
  bob.crash();
  story.chain.mine(50);
  await restore();
  await bob.withdraw("alice", { force: true, riskOldState: true });
  return { story, alice, bob, before };
}

const WHOLE_CHANNEL_SAT = 100_000 - FEES_SAT.commitment - 2 * FEES_SAT.htlc - FEES_SAT.anchors + 1;

test("a revoked commitment with locks both ways loses every output", async () => {
  const { story, alice, bob, before } = await bobCheats({ whileAliceIsDown: false });
  bob.crash();
  await story.mine(3);
  expect(alice.said).toContain("The peer tried to cheat");
  expectGain(alice, before.alice, WHOLE_CHANNEL_SAT, 4 * FEES_SAT.sweepMax);
  expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "revoked" });
  story.audit.checkCloses();
});

test("the penalty also takes what the cheat has moved to second-stage transactions", async () => {
  const { story, alice, bob, before } = await bobCheats({ whileAliceIsDown: true });
  await story.mine(100);
  expect(
    bob.channel("alice").phase.spends.filter(({ next }) => next.script.startsWith("0020")),
  ).toHaveLength(2);

  await alice.start();
  await story.mine(200);
  expectGain(alice, before.alice, WHOLE_CHANNEL_SAT, 4 * FEES_SAT.sweepMax);
  expect(bob.walletSat).toBeLessThan(before.bob);
  story.audit.checkCloses();
});

test("without its history, a victim still takes the balances and the second stages", async () => {
  const { story, alice, before } = await bobCheats({ whileAliceIsDown: true });
  alice.sim.disk.history.clear();
  await alice.start();
  await story.mine(10);
  expectGain(alice, before.alice, WHOLE_CHANNEL_SAT, 4 * FEES_SAT.sweepMax);
});

test("a commitment that was replaced, but is not revoked yet, is not punished", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  await payUntilSent(story, alice, bob, 5_000, [alice, "commitment_signed"]);
  story.cut(alice, bob);
  await bob.withdraw("alice", { force: true });
  story.heal(alice, bob);
  await story.endOnChain();
  expectGain(bob, walletSat, 30_000, FEES_SAT.sweepMax);
});

test("the locks are punished too when a crash has left their row short of history", async () => {
  const { story, alice, bob, before } = await bobCheats({ whileAliceIsDown: false });
  bob.crash();
  alice.crash();
  const { history, tables } = alice.sim.disk;
  const rows = [...history.values()].filter(({ kind }) => kind === "revoked");
  expect(rows).not.toEqual([]);
  for (const row of rows) {
    history.delete(row.key);
    tables.get("outbox").set(row.key, row);
  }
  story.chain.mine();
  await alice.restart();
  await story.mine(3);
  expectGain(alice, before.alice, WHOLE_CHANNEL_SAT, 4 * FEES_SAT.sweepMax);
});

test("a cheat that beats the penalty with one transaction of second stages loses each", async () => {
  const { story, alice, bob } = await aliceAndBob();
  for (const request of [await bob.request(9_000), await bob.request(7_000)]) {
    alice.beginPaying(request);
  }
  const storedHtlcs = () => bob.sim.disk.all("channels")[0].ledger.htlcs;
  await story.world.runUntil(() => storedHtlcs().filter((htlc) => htlc.preimage).length === 2);
  const restore = bob.backUp();
  await story.quiet();
  const walletSat = alice.walletSat;
  story.audit.cheats.add(bob.sim);
  story.cut(alice, bob);
  story.chain.isSlow = true;
  // He pays more than she does, so his transaction pushes her penalties out of the mempool.
  story.chain.estimates = (host, urgency) =>
    host === bob.sim.host && urgency !== "slow" ? 3_000 : 253;
  await restore();
  await bob.withdraw("alice", { force: true, riskOldState: true });
  await story.mine(2);
  const stages = alice
    .channel("bob")
    .phase.spends.filter(({ next }) => next?.script.startsWith("0020"));
  expect(stages.map(({ txid }) => txid)).toEqual([stages[0].txid, stages[0].txid]);

  await story.mine(2);
  expectGain(alice, walletSat, WHOLE_CHANNEL_SAT, 4 * FEES_SAT.sweepMax);
  story.audit.checkCloses();
});

test("the side that published an old state is told of the penalty, and of its amount", async () => {
  const { story, alice, bob } = await aliceAndBob(60_000);
  const restore = bob.backUp({ withHistory: true });
  await bob.pays(alice, 1_000);
  story.audit.cheats.add(bob.sim);
  story.cut(alice, bob);
  await restore();
  await bob.perform((step) => withdrawLightning(step, bob.channel("alice").id, true));
  await story.quiet();

  const told = /took 60,000 satoshi as a penalty/;
  expect(bob.said).toMatch(told);
  expect(bob.said).not.toContain("You closed it by force");
  expect(await bob.view("alice")).toMatchObject({ closedBy: "penalty", penalty: -60_000 });
  expect((await bob.run("history")).at(-1)).toMatchObject({
    closedBy: "penalty",
    change: -60_000,
    summary: expect.stringMatching(told),
  });
  const { summary } = await story.world.complete(
    bob.sim.node.read((view) => lightningWithdrawal(view, bob.channel("alice"))),
  );
  expect(summary).toMatch(told);
  expect(alice.said).toMatch(/You took 59,000 satoshi as a penalty/);
  story.heal(alice, bob);
  await story.endOnChain();
});

test("a penalty can be worked out from the terms and the secret, before any cheat", async () => {
  const { story, alice, bob } = await aliceAndBob(60_000);
  const old = bob.channel("alice");
  await bob.pays(alice, 50_000);
  const { ours, theirs, remoteSecrets } = alice.channel("bob");

  const { transaction } = build(old, "ours", old.localCommit);
  const [txid, height] = [transaction.getId(), story.chain.height + 1];
  const [penalty, ...others] = penaltiesOf(
    { ours, theirs },
    secretsOf(alice.sim.config, alice.channel("bob")).revocation,
    {
      txid,
      height,
      secret: secretFor(remoteSecrets, old.localCommit.number),
      htlcs: [],
      outputs: outputsOf(transaction).map((output, index) => ({
        ...output,
        outpoint: outpoint(txid, index),
        height,
      })),
    },
  );
  expect([penalty.amountSat, others]).toEqual([60_000n, []]);
  const [claim] = claimsFor([penalty]);
  const justice = signedClaim(
    claim,
    unsignedClaim(claim, { script: alice.channel("bob").sweepScript, amountSat: 59_000n }),
  );

  // Someone else holds it, and publishes it while Alice is away.
  alice.crash();
  bob.crash();
  const walletSat = alice.walletSat;
  story.chain.submit(completed(bob.sim.config, old, transaction, old.localCommit.signature));
  story.chain.submit(justice);
  story.chain.mine();
  expect(alice.walletSat - walletSat).toBe(59_000);
});
