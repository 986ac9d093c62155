import { expect, test } from "vitest";
import { proposeRemoval } from "../../../src/core/channels/ledger/proposals.js";
import { theirNextStatement } from "../../../src/core/channels/ledger/statements.js";
import { lightningMessageFor } from "../../../src/core/channels/lightning/change-messages.js";
import { draftOf, signTheirCommitment } from "../../../src/core/channels/lightning/commitments.js";
import { unspentPhaseOf } from "../../../src/core/channels/lightning/phase.js";
import {
  aliceAndBob,
  aliceBobAndCarol,
  expectGain,
  lockedUnanswered,
  payUntilSent,
  settledUnheard,
} from "../../support/lightning.js";
import { Story } from "../../support/story.js";

const forceClose = (person, link) => person.withdraw(link, { force: true });

test("a forced close says its cost and its wait, and pays after that wait", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const before = [alice.walletSat, bob.walletSat];
  bob.crash();
  let shown;
  const confirm = async (_question, details) => !!(shown = details.join("\n"));
  await alice.run("withdraw", { link: "bob", channel: alice.channel("bob"), force: true }, confirm);
  expect(shown).toContain("Your money waits 144 blocks");
  const saidSat = Number(/costs you about ([\d,]+)/.exec(shown)[1].replace(",", ""));

  const claimableAtHeight = story.chain.height + 144;
  expect((await alice.run("getbalance")).waiting).toMatchObject([
    { waitsFor: "delay", claimableAtHeight },
  ]);
  await story.mine(142);
  expect(alice.walletSat).toBe(before[0]);
  await story.mine();
  expect(Math.abs(before[0] + 70_000 - saidSat - alice.walletSat)).toBeLessThan(10);

  await bob.start();
  await story.quiet();
  expectGain(bob, before[1], 30_000, 200);
  await story.endOnChain();
});

test("after a forced close and a restart, a lock that was paid downstream is settled upstream", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  const walletSat = bob.walletSat;
  await payUntilSent(story, alice, carol, 20_000, [bob, "update_add_htlc"]);
  story.cut(alice, bob);
  await story.quiet();
  expect(carol.balance()).toBe(20_000);
  await forceClose(bob, "carol");
  await bob.restart();
  await story.mine(10);
  story.heal(alice, bob);
  await story.endOnChain();
  expect(alice.statuses).toEqual(["committed"]);
  expect(bob.balance("alice")).toBe(20_000);
  expectGain(bob, walletSat, 80_000);
});

test.each([
  ["the peer's current commitment", "carol"],
  ["our own commitment", "bob"],
])("a preimage that shows on chain in %s is collected upstream", async (_, closer) => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await settledUnheard(story, alice, carol, 20_000, bob);
  const walletSat = carol.walletSat;
  await (closer === "bob" ? forceClose(bob, "carol") : forceClose(carol, "bob"));
  await story.mine(2);
  expect(alice.statuses).toEqual(["committed"]);
  expect(bob.balance("alice")).toBe(20_000);
  story.heal(bob, carol);
  await story.endOnChain();
  expectGain(carol, walletSat, 20_000);
});

test.each([
  ["older", "commitment_signed", "bob"],
  ["newer", "revoke_and_ack", "carol"],
])(
  "a preimage in the %s of the peer's two unrevoked commitments is collected upstream",
  async (which, kind, name) => {
    const { story, alice, bob, carol } = await aliceBobAndCarol();
    // Carol's settlement goes unheard. Bob then signs for a second payment, and that goes unanswered.
    const isRemoval = (message) => message.kind === "update_fulfill_htlc";
    let isMute = false;
    story.cheat(
      carol,
      (message) => (isMute ||= isRemoval(message)) && "channelId" in message && [],
    );
    await payUntilSent(story, alice, carol, 20_000, [carol, "update_fulfill_htlc"]);
    await payUntilSent(story, alice, carol, 3_000, [
      { bob, carol }[name],
      kind,
      { bob: carol, carol: bob }[name],
    ]);
    story.cut(bob, carol);
    await forceClose(carol, "bob");

    const { phase, remoteCommit, remoteNextCommit } = bob.channel("carol");
    expect(remoteNextCommit).toBeDefined();
    expect(phase.close.txid).toBe((which === "older" ? remoteCommit : remoteNextCommit).txid);
    story.world.tamper = undefined;
    story.heal(bob, carol);
    await story.mine(100);
    await story.endOnChain();
    expect(alice.statuses).toEqual(["committed", "cancelled"]);
    expect(bob.balance("alice")).toBe(20_000);
  },
);

test.each([
  ["is too small for an output", 300],
  ["was never signed back", 20_000],
])(
  "a forwarded lock that %s is failed upstream once the close is deep enough",
  async (_, amountSat) => {
    const { story, alice, bob, carol } = await aliceBobAndCarol();
    const at = amountSat === 300 ? "revoke_and_ack" : "commitment_signed";
    await payUntilSent(story, alice, carol, amountSat, [bob, at, carol]);
    story.cut(bob, carol);
    story.chain.isSlow = true;
    await forceClose(bob, "carol");
    await story.mine(2);
    expect(alice.statuses).toEqual([]);
    await story.mine();
    expect(alice.statuses).toEqual(["cancelled"]);
    story.heal(bob, carol);
    await story.endOnChain();
    expect(alice.balance()).toBe(100_000);
  },
);

test("a forwarder takes an expired lock back on chain, in time to keep its other channel", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  story.chain.isSlow = true;
  const walletSat = bob.walletSat;
  await lockedUnanswered(story, alice, carol, 20_000, bob);
  carol.crash();
  const { expiryHeight } = bob.channel("carol").ledger.htlcs[0];
  await story.mineUntil(() => unspentPhaseOf(bob.channel("carol")).name === "forceClosing");
  expect(story.chain.height).toBe(expiryHeight + 2);
  await story.mineUntil(() => alice.log.length > 0, 6);
  expect(alice.statuses).toEqual(["cancelled"]);

  story.heal(bob, carol);
  await carol.start();
  await story.endOnChain();
  expect(alice.balance()).toBe(100_000);
  expectGain(bob, walletSat, 100_000);
});

test("a payee whose peer stays away claims on chain before the lock expires", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  await settledUnheard(story, alice, bob, 20_000);
  alice.crash();
  const { expiryHeight } = bob.channel("alice").ledger.htlcs[0];
  await story.mineUntil(() => unspentPhaseOf(bob.channel("alice")).name === "forceClosing");
  expect(unspentPhaseOf(bob.channel("alice")).height).toBe(expiryHeight - 18);

  await story.mine(200);
  story.heal(alice, bob);
  await alice.start();
  await story.endOnChain();
  expect(alice.statuses).toEqual(["committed", "committed"]);
  expectGain(bob, walletSat, 50_000);
});

test("when our own payment's lock expires, the user is told, and chooses", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = alice.walletSat;
  await lockedUnanswered(story, alice, bob, 20_000);
  bob.crash();
  await story.mine(100);
  expect(unspentPhaseOf(alice.channel("bob")).name).not.toBe("forceClosing");
  expect(alice.said.match(/has expired.*withdraw bob 0 --force/g)).toHaveLength(1);

  await forceClose(alice, "bob");
  await story.mine(150);
  expect(alice.statuses).toEqual(["committed", "cancelled"]);
  expectGain(alice, walletSat, 70_000);
});

test("a forwarded lock of dust that expires is failed upstream in time, and closes no channel", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await lockedUnanswered(story, alice, carol, 300, bob);
  carol.crash();
  const { expiryHeight } = bob.channel("alice").ledger.htlcs[0];
  await story.mineUntil(() => alice.log.length > 0, 600);
  expect(story.chain.height).toBeLessThan(expiryHeight);
  expect([alice.statuses, alice.balance()]).toEqual([["cancelled"], 100_000]);
  story.heal(bob, carol);
  await carol.start();
  await story.end();
  story.audit.checkRestraint();
  expect(bob.balance()).toBe(100_000);
});

test("dust that the peer claims after its refund is a recorded loss, and stays under the cap", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  await settledUnheard(story, alice, carol, 300, bob);
  await story.mineUntil(() => alice.log.length > 0, 600);
  story.heal(bob, carol);
  await story.end();
  expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([100_000, 99_700, 300]);
  expect((await bob.run("history")).at(-1)).toMatchObject({ reason: "late-claim", change: -300 });

  // As if the peer had done it again and again.
  const { id, lateClaimsMsat } = bob.channel("carol");
  expect(lateClaimsMsat).toBe(300_000n);
  await bob.perform(({ state }) => state.channels.update(id, { lateClaimsMsat: 24_900_000n }));
  expect((await alice.pay(await carol.request(300))).status).toBe("cancelled");
  await alice.pays(carol, 5_000);
});

test("a lock that the peer has failed, and then claims from its older commitment, is collected upstream", async () => {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  const walletSat = carol.walletSat;
  await payUntilSent(story, alice, carol, 20_000, [carol, "update_fulfill_htlc"]);
  story.cut(bob, carol);
  await story.quiet();

  // Carol signs a failure instead, and keeps the commitment that still has the lock.
  const channel = carol.channel("bob");
  const { ledger, remoteCommit } = bob.channel("carol");
  const [{ id: htlcId }] = ledger.htlcs;
  const failure = { kind: "fail", htlcId, failure: "" };
  const failed = proposeRemoval({ ...channel.ledger, changes: [] }, "ours", failure).value;
  const { number } = bob.channel("carol").localCommit;
  const draft = draftOf(number + 1, channel.remoteNextCommit.point, theirNextStatement(failed));
  const signed = signTheirCommitment(carol.sim.config, channel, draft);
  story.cheat(carol, (message) => {
    if (message.kind === "update_fulfill_htlc")
      return [lightningMessageFor(channel, { ...failure, by: "ours", stage: "proposed" })];
    if (message.kind !== "commitment_signed") return undefined;
    return [{ ...message, signature: signed.signature, htlcSignatures: [] }];
  });
  story.heal(bob, carol);
  await story.untilSent(bob, "commitment_signed", carol);
  story.cut(bob, carol);
  await story.quiet();
  expect(bob.channel("carol").localCommit).toMatchObject({ number: number + 1, htlcs: [] });
  expect(alice.statuses).toEqual([]);

  await forceClose(carol, "bob");
  await story.mine(2);
  expect(bob.channel("carol").phase.close.txid).toBe(remoteCommit.txid);
  expect([alice.statuses, bob.balance("alice")]).toEqual([["committed"], 20_000]);
  story.world.tamper = undefined;
  story.heal(bob, carol);
  await story.endOnChain();
  expectGain(carol, walletSat, 20_000);
});

test("a node that was down while a lock ran out lets the peer finish before it closes", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await settledUnheard(story, alice, bob, 20_000);
  bob.crash();
  await story.mine(30);
  story.heal(alice, bob);
  await bob.start();
  await story.end();
  story.audit.checkRestraint();
  expect(bob.balance()).toBe(50_000);
});

test("an IOU lock is voided before the Lightning lock behind it can expire", async () => {
  const story = new Story();
  const options = { types: ["lightning", "iou"], marginBlocks: 1 };
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, options);
  await payUntilSent(story, alice, carol, 20_000, [carol, "iou_settle"]);
  story.cut(bob, carol);
  await story.mineUntil(() => alice.log.length > 0, 80);
  story.heal(bob, carol);
  await story.end();
  story.audit.checkRestraint();
  expect([alice.balance(), bob.balance()]).toEqual([100_000, 100_000]);
});

test("a close that is not recognised is reported loudly", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = bob.backUp();
  await alice.pays(bob, 1_000);
  bob.crash();
  await forceClose(alice, "bob");
  await restore();
  await story.quiet();
  expect(bob.said).toContain("WHICH THIS NODE DOES NOT RECOGNISE");
});

test("a node does not compete with the close of a peer that has given the channel up", async () => {
  const { story, alice, bob } = await aliceAndBob();
  story.chain.isSlow = true;
  await forceClose(alice, "bob");
  await story.mine(5);
  expect(unspentPhaseOf(bob.channel("alice")).name).not.toBe("forceClosing");
  expect(await bob.view("alice")).toMatchObject({ state: "closed", closedBy: "theirs" });
});

test("a node closes a channel that the peer has given up, and left open", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.send("bob", { kind: "error", channelId: alice.channel("bob").id, text: "bye" });
  alice.crash();
  await story.mine(2);
  await bob.restart();
  await story.wait(10_000);
  expect(unspentPhaseOf(bob.channel("alice")).name).not.toBe("forceClosing");
  await story.mine();
  expect(await bob.view("alice")).toMatchObject({ closedBy: "ours" });
});

test("history has every fee that the two sides have paid to miners", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.deposit("bob", 500_000);
  await alice.pays(bob, 200_000);
  await alice.run("withdraw", { link: "bob", channel: alice.channel("bob", 1) });
  await settledUnheard(story, alice, bob, 20_000);
  await forceClose(bob, "alice");
  story.heal(alice, bob);
  await story.endOnChain();
  const fees = [alice, bob].flatMap(({ sim }) =>
    [...sim.disk.history.values()].filter(({ kind }) => kind === "chain-fee"),
  );
  expect(new Set(fees.map(({ data }) => data.purpose))).toEqual(
    new Set(["funding", "payout", "close", "claim"]),
  );
  expect(fees.reduce((total, { data }) => total + data.feeSat, 0n)).toBe(story.chain.feesPaidSat);
});
