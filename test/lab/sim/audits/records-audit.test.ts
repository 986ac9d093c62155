// The check that history adds up must notice each kind of row that is missing or wrong.
import { expect, test } from "vitest";
import { aliceAndBob, settledUnheard } from "../../../support/lightning.js";

async function eventfulStory() {
  const { story, alice, bob } = await aliceAndBob();
  await alice.deposit("bob", 500_000);
  await alice.pays(bob, 200_000);
  await alice.run("withdraw", { link: "bob", channel: alice.channel("bob", 1) });
  await alice.run("sendonchain", {
    destination: { address: "bcrt1qv5vq9kx87kzmhh3kzrhe9etdg4szkvuec930vz", notes: [] },
    amountSat: 5_000n,
  });
  await settledUnheard(story, alice, bob, 20_000);
  await bob.withdraw("alice", { force: true });
  story.heal(alice, bob);
  await story.endOnChain();
  return { story, alice, bob };
}

test("each row that moved money is missed if it is gone", async () => {
  const { story, alice } = await eventfulStory();
  const { history } = alice.sim.disk;
  alice.sim.disk.tables.get("outbox").clear();
  const missed = new Set();
  for (const row of [...history.values()]) {
    history.delete(row.key);
    try {
      story.audit.records.check();
    } catch (error) {
      expect(error.message).toMatch(/^alice's history (adds up to|leaves) /);
      missed.add(row.data.purpose ?? row.kind);
    }
    history.set(row.key, row);
  }
  expect(missed).toEqual(
    new Set([
      "funding",
      "payout",
      "close",
      "claim",
      "payment",
      "wallet-payment",
      "opening",
      "iou-channel",
      "lightning-channel",
    ]),
  );
});

test("coins that leave the wallet without a row are noticed", async () => {
  const { story, alice } = await aliceAndBob();
  const order = { address: "bcrt1qv5vq9kx87kzmhh3kzrhe9etdg4szkvuec930vz", amountSat: 1_000n };
  story.chain.submit(story.chain.sign(alice.sim.host, order));
  await expect(story.end()).rejects.toThrow(/alice's history adds up to/);
});

test("lost rows stand in for the wallet, but not for a channel", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const restore = alice.backUp({ withHistory: true });
  await alice.deposit("bob", 500_000);
  await alice.pays(bob, 200_000);
  await alice.run("withdraw", { link: "bob", channel: alice.channel("bob", 1) });
  await alice.deposit("bob", 500_000);
  await alice.pays(bob, 300_000);
  await restore();
  await story.end();

  const { history, tables } = alice.sim.disk;
  const { key } = [...history.values()].find(({ data }) => data.reason === "catch-up");
  history.delete(key);
  tables.get("outbox").delete(key);
  expect(() => story.audit.records.check()).toThrow(/alice's history adds up to/);
});
