// `endOnChain` checks that each node's history adds up to what its wallet got.
import { expect, test } from "vitest";
import { rowsOf } from "../../../src/lab/sim/audits/stored-rows.js";
import { aliceAndBob, settledUnheard } from "../../support/lightning.js";

const claimFeesOf = ({ sim }) =>
  rowsOf(sim.disk).filter(({ kind, data }) => kind === "chain-fee" && data.purpose === "claim");

test.each([
  ["its anchor's child", false],
  ["a lock's second stage", true],
])("a state that is put back learns what the wallet paid for %s", async (_, hasLock) => {
  const { story, alice, bob } = await aliceAndBob();
  if (hasLock) await settledUnheard(story, alice, bob, 20_000);
  else story.cut(alice, bob);
  const copyBack = bob.backUp({ withHistory: true });
  Object.assign(story.chain, { isSlow: true, minerFloor: 3_000, mempoolFloor: 3_000 });
  await story.mine();
  await bob.withdraw("alice", { force: true });
  await story.mine(4);
  const { walletFees, phase } = bob.channel("alice");
  const paid = walletFees.filter(({ txid }) => phase.spends.some((spend) => spend.txid === txid));
  expect(paid).toHaveLength(hasLock ? 2 : 1);

  await copyBack();
  story.heal(alice, bob);
  await story.endOnChain();
  expect(claimFeesOf(bob).map(({ data }) => data)).toEqual(
    expect.arrayContaining(paid.map((fee) => expect.objectContaining(fee))),
  );
});

test.each([1, 2])(
  "a close that a reorganisation has changed counts once after %i restores",
  async (restores) => {
    const { story, alice, bob } = await aliceAndBob();
    await alice.withdraw("bob", { force: true });
    await story.mineUntil(() => bob.channel("alice").recordedCloseMsat !== undefined);
    const copyBack = bob.backUp();
    const { height } = bob.channel("alice").phase.close;
    Object.assign(story.chain, { isSlow: true, minerFloor: 3_000, mempoolFloor: 3_000 });
    story.chain.reorganise(story.chain.height - height, { dropTransactions: true });
    const isChange = ({ data }) => data.reason === "close-changed";
    await story.mineUntil(() => rowsOf(bob.sim.disk).some(isChange));
    for (let count = 0; count < restores; count += 1) {
      await story.wait(1_000);
      await copyBack();
    }
    await story.endOnChain();
  },
);

test("spending what a mutual close paid is no claim", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await bob.withdraw("alice");
  await story.mine();
  await bob.run("sendonchain", {
    destination: { address: "bcrt1qv5vq9kx87kzmhh3kzrhe9etdg4szkvuec930vz", notes: [] },
    amountSat: BigInt(bob.walletSat) - 5_000n,
  });
  await story.endOnChain();
  expect([claimFeesOf(alice), claimFeesOf(bob)]).toEqual([[], []]);
});
