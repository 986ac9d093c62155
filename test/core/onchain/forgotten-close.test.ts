import { expect, test } from "vitest";
import { aliceAndBob, expectGain } from "../../support/lightning.js";

/** Alice closes by force while Bob is away, and gets back a state that knows nothing of it. */
async function forgottenClose({ isChainAway = false } = {}) {
  const { story, alice, bob } = await aliceAndBob();
  const [walletSat, sideSat] = [alice.walletSat, alice.balance()];
  const restore = alice.backUp({ mark: "lost" });
  bob.crash();
  story.chain.isSlow = true;
  await alice.withdraw("bob", { force: true });
  if (isChainAway) story.chain.downFor.add(alice.sim.host);
  await restore();
  await bob.start();
  await story.wait(60_000);
  return { story, alice, bob, walletSat, sideSat };
}

test.each([false, true])(
  "a forgotten commitment in the mempool is never revoked (chain away at first: %s)",
  async (isChainAway) => {
    const { story, alice, bob, walletSat, sideSat } = await forgottenClose({ isChainAway });
    const sentBefore = story.sent.length;
    await bob.pay(await alice.invoice(1_000));
    story.chain.downFor.clear();
    await story.wait(60_000);
    await bob.pay(await alice.invoice(1_000));
    expect(story.sent.slice(sentBefore).map(({ kind }) => kind)).not.toContain("revoke_and_ack");
    await story.mineUntil(() => alice.state.channels.size === 0);
    expectGain(alice, walletSat, sideSat, 5_000);
  },
);

test("a state that may be old resumes its channel once the chain is back", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = alice.backUp({ mark: "lost" });
  story.chain.downFor.add(alice.sim.host);
  await restore();
  await story.wait(60_000);
  story.chain.downFor.clear();
  await story.wait(60_000);
  await alice.pays(bob, 1_000);
});
