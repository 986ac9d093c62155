// Changes that cross on the wire, or that wait for a peer which is slow on purpose.
import { expect, test } from "vitest";
import { afterReceivingCommit } from "../../../../src/core/channels/ledger/progress.js";
import { proposeFeeRate } from "../../../../src/core/channels/ledger/proposals.js";
import { ourNextStatement } from "../../../../src/core/channels/ledger/statements.js";
import {
  onAddHtlc,
  onCommitmentSigned,
} from "../../../../src/core/channels/lightning/commit-and-revoke.js";
import {
  draftOf,
  signTheirCommitment,
} from "../../../../src/core/channels/lightning/commitments.js";
import { carries } from "../../../../src/core/channels/lightning/htlc-limits.js";
import { onUpdateFee } from "../../../../src/core/channels/lightning/update-fee.js";
import { aliceAndBob, aliceBobAndCarol } from "../../../support/lightning.js";

const HTLC = { hash: "11".repeat(32), expiryHeight: 500 };

/** Puts locks of 400 satoshi in a ledger. Without a stage, they are final. */
function withHtlcs(ledger, offeredBy, count, stage?) {
  const ids = Array.from({ length: count }, (_, at) => ledger.nextHtlcId[offeredBy] + at);
  const adds = stage ? ids.map((htlcId) => ({ kind: "add", htlcId, by: offeredBy, stage })) : [];
  return {
    ...ledger,
    htlcs: [
      ...ledger.htlcs,
      ...ids.map((id) => ({ ...HTLC, id, offeredBy, amountMsat: 400_000n })),
    ],
    changes: [...ledger.changes, ...adds],
    nextHtlcId: { ...ledger.nextHtlcId, [offeredBy]: ids.at(-1) + 1 },
  };
}

/** What a handler holds against the peer, if the node's only channel had this ledger. */
function judge(person, ledger, handle, message) {
  const channel = { ...person.state.channels.all()[0], ledger };
  return person.perform((step) => handle(step, channel, message));
}

// Sent again after a cut, the funder's change comes behind the revocation that it once came before.
test.each([
  ["a lock", onAddHtlc, { ...HTLC, id: 1, amountMsat: 67_500_000n }],
  ["a fee rate", onUpdateFee, 30_000],
])("the funder need not afford %s with locks that crossed it", async (_, handle, change) => {
  const { story, bob } = await aliceAndBob();
  story.world.observers.clear();
  const { ledger } = bob.channel("alice");
  const [known, crossed] = [withHtlcs(ledger, "ours", 20), withHtlcs(ledger, "ours", 20, "acked")];
  expect(await judge(bob, known, handle, change)).toContain("cannot afford");
  expect(await judge(bob, crossed, handle, change)).toBeUndefined();
});

test("a funder that cannot afford the fee rate may lower it", async () => {
  const { story, bob } = await aliceAndBob();
  story.world.observers.clear();
  const fee = { satPerKiloWeight: 30_000, changes: [] };
  const ledger = { ...withHtlcs(bob.channel("alice").ledger, "ours", 20), fee };
  expect(await judge(bob, ledger, onUpdateFee, 20_000)).toBeUndefined();
});

// With such a commitment, a lock whose preimage we know could not be claimed before it expired.
test.each([
  [20, undefined],
  [120, "the funder could not pay enough for the commitment to relay"],
])("a drained funder that is sent %i locks keeps a commitment that relays", async (count, why) => {
  const { story, alice, bob } = await aliceAndBob(96_000);
  story.world.observers.clear();
  const ledger = withHtlcs(alice.channel("bob").ledger, "theirs", count, "proposed");
  const bobs = bob.channel("alice");
  const statement = { ...withHtlcs(bobs.ledger, "ours", count), satPerKiloWeight: 253 };
  const draft = draftOf(bobs.remoteCommit.number + 1, bobs.remoteNextPoint, statement);
  const signed = await bob.perform((step) => signTheirCommitment(step.config, bobs, draft));
  expect(await judge(alice, ledger, onCommitmentSigned, signed)).toBe(why);
});

test("fee rates that the peer signs and never finishes do not pile up", async () => {
  const { bob } = await aliceAndBob();
  let { ledger } = bob.channel("alice");
  for (let rate = 300; rate <= 400; rate++) {
    ledger = afterReceivingCommit(proposeFeeRate(ledger, "theirs", rate)).ledger;
  }
  expect(ledger.fee.changes.length).toBeLessThanOrEqual(2);
  expect(ourNextStatement(ledger).satPerKiloWeight).toBe(400);
});

test("a lock of nothing is not offered, even to a peer whose minimum is nothing", async () => {
  const { bob } = await aliceAndBob();
  const channel = bob.channel("alice");
  const lax = { ...channel, theirs: { ...channel.theirs, htlcMinMsat: 0n } };
  expect([carries(lax, "ours", 0n), carries(lax, "ours", 1n)]).toEqual([false, true]);
});

/** Carol holds back a revocation, so Bob cannot sign the lock that he passes on to her. */
async function forwardLeftUnsigned() {
  const { story, alice, bob, carol } = await aliceBobAndCarol();
  story.cheat(carol, ({ kind }) => /^(revoke|commitment)/.test(kind) && []);
  story.chain.estimates = () => 500;
  await story.mine();
  alice.beginPaying(await carol.request(5_000));
  await story.untilSent(bob, "update_add_htlc");
  await story.quiet();
  return { story, alice, bob, carol };
}

// Signed after the lock upstream has gone back, it would be paid out of Bob's own pocket.
test("a forward that expires unsigned is given back while the lock upstream still stands", async () => {
  const { story, alice, bob } = await forwardLeftUnsigned();
  const [{ expiryHeight }] = bob.channel("carol").ledger.htlcs;
  await story.mineUntil(() => bob.state.chainView.all()[0].tip.height > expiryHeight + 2);
  expect(alice.statuses).toEqual(["cancelled"]);
  story.world.tamper = undefined;
  await story.end();
  story.audit.checkRestraint();
  expect(bob.balance()).toBe(100_000);
});

test("a forward that was unsigned at a crash is not offered again", async () => {
  const { story, alice, bob, carol } = await forwardLeftUnsigned();
  bob.crash();
  story.world.tamper = undefined;
  const from = story.sent.length;
  await bob.start();
  await story.end();
  expect(story.sent.slice(from).map(({ kind }) => kind)).not.toContain("update_add_htlc");
  expect([alice.balance(), bob.balance(), carol.balance()]).toEqual([100_000, 100_000, 0]);
});
