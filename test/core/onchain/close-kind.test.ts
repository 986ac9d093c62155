import { expect, test } from "vitest";
import { buildClosing } from "../../../src/bitcoin/lightning/closing.js";
import { build } from "../../../src/core/channels/lightning/commitments.js";
import { claimableOutputsOf } from "../../../src/core/onchain/claimable-outputs.js";
import { readClose } from "../../../src/core/onchain/close-kind.js";
import { aliceAndBob } from "../../support/lightning.js";

const closedBy = (channel, transaction) => ({
  ...channel,
  phase: {
    name: "closing",
    before: channel.phase,
    close: { transaction: transaction.toHex(), txid: transaction.getId(), height: 10 },
    spends: [],
  },
});

test("a peer that has copied our payment key is punished like any other", async () => {
  const { alice, bob } = await aliceAndBob();
  const revoked = alice.channel("bob").remoteCommit;
  await bob.pays(alice, 20_000);
  const { ours, theirs } = alice.channel("bob");
  const basepoints = { ...theirs.basepoints, payment: ours.basepoints.payment };
  const channel = { ...alice.channel("bob"), theirs: { ...theirs, basepoints } };

  const closed = closedBy(channel, build(channel, "theirs", revoked).transaction);
  expect(await alice.perform(({ config }) => claimableOutputsOf(config, closed))).toMatchObject([
    { purpose: "balance", amountSat: 69_056n },
    { purpose: "penalty", amountSat: 30_000n },
  ]);
});

test.each([
  ["our share", 30_000n, "mutual"],
  ["a token amount", 600n, "unknown-close"],
  ["nothing", 0n, "unknown-close"],
])("a spend that is no commitment and pays us %s", async (_, ourSat, kind) => {
  const { alice, bob } = await aliceAndBob();
  const theirShutdownScript = alice.channel("bob").sweepScript;
  const channel = bob.channel("alice");
  const outputs = [
    { script: channel.sweepScript, amountSat: ourSat },
    { script: theirShutdownScript, amountSat: 99_800n - ourSat },
  ].filter(({ amountSat }) => amountSat > 0n);
  const closed = closedBy(channel, buildClosing(channel.funding, outputs));
  expect(await bob.perform(({ config }) => readClose(config, closed).kind)).toBe(kind);
});

test("an old backup does not call a payment cancelled that was paid before a mutual close", async () => {
  const { story, alice, bob } = await aliceAndBob();
  alice.beginPaying(await bob.request(5_000));
  await story.untilSent(alice, "revoke_and_ack");
  const restore = alice.backUp({ withHistory: true });
  await story.quiet();
  await alice.withdraw("bob");
  story.cut(alice, bob);
  await restore();
  await story.mine(100);
  expect(alice.statuses).not.toContain("cancelled");
  expect(alice.said).toContain("DOES NOT RECOGNISE");
});
