import { expect, test } from "vitest";
import { giveUpChannel } from "../../../../src/core/channels/lightning/channel-failure.js";
import { unspentPhaseOf } from "../../../../src/core/channels/lightning/phase.js";
import { aliceAndBob, expectGain } from "../../../support/lightning.js";

test("a node on an old backup learns so before it is asked to close", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = bob.backUp();
  await alice.pays(bob, 20_000);
  const walletSat = bob.walletSat;
  bob.crash();
  await story.quiet();
  await alice.perform((step) => giveUpChannel(step, alice.channel("bob"), "of an earlier quarrel"));
  await restore();
  await story.wait(60_000);

  expect(unspentPhaseOf(bob.channel("alice")).name).toBe("frozen");
  await story.mine(3);
  expectGain(bob, walletSat, 50_000, 200);
});

test("a peer that has lost everything, and so knows no secret, gets the close that it asks for", async () => {
  const { story, alice, bob } = await aliceAndBob();
  story.chain.isSlow = true;
  const plea = {
    nextCommitmentNumber: 0,
    nextRevocationNumber: 0,
    yourLastSecret: "01".repeat(32),
  };
  story.cheat(
    alice,
    (message) => message.kind === "channel_reestablish" && [{ ...message, ...plea }],
  );
  await alice.restart();
  await story.untilSent(bob, "error");
  expect(bob.said).toContain("the peer has lost its state, and asks for it");
  expect(unspentPhaseOf(bob.channel("alice")).name).toBe("forceClosing");
});

test("numbers that came late are no quarrel once the peer has shown its current ones", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.restart();
  await story.quiet();
  const late = story.sent.findLast(
    ({ from, kind }) => from === "alice" && kind === "channel_reestablish",
  );
  await alice.pays(bob, 1_000);

  story.cheat(alice, ({ kind }) => kind === late.kind && [late]);
  await alice.restart();
  await story.quiet();
  expect(bob.channel("alice").violation).toBe("its state is older than ours");

  story.cheat(alice, () => undefined);
  await alice.restart();
  await story.end();
  expect(bob.channel("alice").violation).toBeUndefined();
});
