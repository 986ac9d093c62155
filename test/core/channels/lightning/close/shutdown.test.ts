import { expect, test } from "vitest";
import { buildClosing } from "../../../../../src/bitcoin/lightning/closing.js";
import { signInput } from "../../../../../src/bitcoin/lightning/signing.js";
import { isClosing } from "../../../../../src/core/channels/channel.js";
import { feesOf } from "../../../../../src/core/channels/lightning/close/fees.js";
import { fundingInput } from "../../../../../src/core/channels/lightning/commitments.js";
import { isSettled, shutdownOf } from "../../../../../src/core/channels/lightning/phase.js";
import { secretsOf } from "../../../../../src/core/channels/lightning/secrets.js";
import { BITS, closingPair } from "../../../../support/closing.js";
import { aliceAndBob, payUntilSent } from "../../../../support/lightning.js";

/** 676 weight units at 253 for 1,000, rounded up. */
const FEE_SAT = 172;

/** As with a node of the first release. */
const withoutSimpleClose = () => closingPair({ without: [BITS.simpleClose] });

test.each(["alice", "bob"])(
  "when %s withdraws, each gets its side, and the funder pays the fee",
  async (name) => {
    const { story, alice, bob } = await aliceAndBob();
    const before = [alice.walletSat, bob.walletSat];
    const result = await (name === "alice" ? alice.withdraw("bob") : bob.withdraw("alice"));
    expect(result).toMatchObject({
      state: "closed",
      paid: name === "alice" ? 70_000 - FEE_SAT : 30_000,
    });
    expect([alice.walletSat - before[0], bob.walletSat - before[1]]).toEqual([
      70_000 - FEE_SAT,
      30_000,
    ]);
    await story.endOnChain();
    expect(await bob.run("history")).toMatchObject([
      { type: "received" },
      { type: "withdrawal", closedBy: "mutual" },
    ]);
    expect(await bob.view("alice")).toMatchObject({ state: "closed", amountLocal: 30_000 });
  },
);

test("a side with less than the dust limit gets no output", async () => {
  const { story, alice, bob } = await aliceAndBob(123);
  const walletSat = bob.walletSat;
  expect(await alice.withdraw("bob")).toMatchObject({
    state: "closed",
    paid: 100_000 - 123 - FEE_SAT,
  });
  expect(bob.walletSat).toBe(walletSat);
  await story.endOnChain();
});

test("a withdrawal waits for a payment that is under way", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const walletSat = bob.walletSat;
  await payUntilSent(story, alice, bob, 5_000, [bob, "update_fulfill_htlc"]);
  await alice.withdraw("bob");
  expect(bob.walletSat - walletSat).toBe(35_000);
  await story.endOnChain();
});

test("a funder is not talked into a ruinous fee", async () => {
  const { story, alice, bob } = await withoutSimpleClose();
  expect(feesOf(alice.state, alice.channel("bob"))).toEqual({
    feeSat: 172n,
    minSat: 169n,
    maxSat: 344n,
  });
  story.cheat(
    bob,
    (message) => message.kind === "closing_signed" && [{ ...message, feeSat: 50_000n }],
  );
  story.chain.isSlow = true;
  alice.beginWithdrawal("bob");
  await story.untilSent(alice, "warning");
  expect(shutdownOf(alice.channel("bob")).transaction).toBeUndefined();
});

test("a crash of either side at any step of a close still ends in a mutual close", async () => {
  for (const victimName of ["alice", "bob"]) {
    for (let steps = 12, isOver = false; !isOver; steps++) {
      const { story, alice, bob } = await aliceAndBob();
      const [walletSat, start] = [bob.walletSat, story.world.steps];
      alice.beginWithdrawal("bob");
      await story.world.runUntil(
        () => story.world.steps >= start + steps || (isOver = isSettled(alice.channel("bob"))),
      );
      await { alice, bob }[victimName].restart();
      await story.wait(60_000);
      if (!isClosing(alice.channel("bob"))) await alice.withdraw("bob");
      story.chain.mine(100);
      await story.end();
      story.audit.checkRestraint();
      expect(bob.walletSat - walletSat).toBe(30_000);
    }
  }
}, 60_000);

test("the funder stands by the range that it named, though its estimate has fallen since", async () => {
  const { story, alice, bob, link } = await withoutSimpleClose();
  story.chain.estimates = () => 2_000;
  await story.mine();
  // Bob answers as a peer does that wants the top of the range.
  story.cheat(alice, ({ kind }) => kind === "closing_signed" && []);
  alice.beginWithdrawal("bob");
  await story.untilSent(alice, "closing_signed");
  const { channelId, feeRange } = story.sent.findLast(({ kind }) => kind === "closing_signed");
  story.chain.estimates = () => 253;
  await story.mine();
  story.chain.isSlow = true;

  const channel = bob.channel(link);
  const closing = buildClosing(channel.funding, [
    { script: channel.sweepScript, amountSat: 30_000n },
    { script: shutdownOf(channel).remoteScript, amountSat: 70_000n - feeRange.maxSat },
  ]);
  const signature = await bob.perform(({ config }) =>
    signInput(closing, fundingInput(channel), secretsOf(config, channel).funding),
  );
  await bob.send(link, {
    kind: "closing_signed",
    channelId,
    feeSat: feeRange.maxSat,
    signature,
  });
  expect(shutdownOf(alice.channel("bob")).transaction).toBeDefined();
});

test("a funder may sign the close while its last change of fee is still under way", async () => {
  const { story, alice, bob } = await withoutSimpleClose();
  // Alice's last revocation goes out behind her signature on the close.
  const late = [];
  story.cheat(alice, (message) => {
    if (message.kind === "closing_signed") return [message, ...late];
    if (message.kind !== "revoke_and_ack") return false;
    late.push(message);
    return [];
  });
  story.chain.estimates = () => 1_000;
  await story.mine();
  expect(late).toHaveLength(1);
  expect(await alice.withdraw("bob")).toMatchObject({ state: "closed" });
  expect(bob.said).not.toContain("broke the protocol");
});
