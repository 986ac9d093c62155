import { expect, test } from "vitest";
import { strangersAddress } from "../../adapters/chain/helpers.js";
import { Story } from "../../support/story.js";

test("a peer's IOU withdrawal cannot empty the wallet that guards a Lightning channel", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  await alice.pays(bob, 50_000);
  await story.channel(alice, await story.node("carol"), 100_000, "lightning");
  const amountSat = BigInt(alice.walletSat - 60_000);
  await alice.run("sendonchain", {
    destination: { address: strangersAddress(), notes: [] },
    amountSat,
  });
  await story.mine();

  await bob.withdraw("alice");
  await story.wait(60_000);
  expect(alice.walletSat).toBeGreaterThanOrEqual(25_000);
  expect(alice.said).toContain("too little for Lightning's fees");

  await alice.withdraw("carol");
  await story.endOnChain();
  expect(alice.payouts.filter((paidSat) => paidSat === 50_000)).toHaveLength(1);
});
