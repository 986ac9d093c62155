// A payer that cheats its trampoline, and a trampoline that could cheat its payer.
import { expect, test } from "vitest";
import { valueOrThrow } from "../../../../src/base/errors.js";
import { invoiceInUri } from "../../../../src/commands/payments/payable.js";
import { voidHtlc } from "../../../../src/core/channels/htlcs.js";
import { holdInvoice, settle } from "../../../support/holds.js";
import { rewritten } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";
import { bidFor } from "../../../support/trampolines.js";

const BY_BOB = { trampoline: "bob" };

async function trade() {
  const story = new Story();
  const types = ["iou", "lightning"];
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, { types });
  await bob.run("trust", { link: "alice", amountSat: 200_000n });
  const takeBack = (htlcId) =>
    alice.perform((step) => voidHtlc(step, { channelId: alice.channel("bob").id, htlcId }));
  return { story, alice, bob, carol, takeBack };
}

test("a small IOU that is voided beside a whole one does not take the whole one's place", async () => {
  const { story, alice, bob, carol, takeBack } = await trade();
  const invoice = await holdInvoice(carol, 50_000);
  const expiryHeight = story.chain.height + 500;
  const payee = { key: carol.key, invoice: () => invoice };
  const offer = await bidFor([alice, bob, payee], 50_000, (...hops) =>
    hops.map(([person, payload]) => [person, { ...payload, expiryHeight }]),
  );
  await offer(1, { totalSat: 50_000, blocks: 800 });
  // The void is still under way when the second part becomes final.
  const offered = offer(50_000, { blocks: 800 });
  await story.untilSent(bob, "iou_commit", alice);
  await takeBack(0);
  await story.world.complete(offered);
  await story.wait(5_000);
  expect(bob.channel("carol").ledger.htlcs).toHaveLength(1);
  await settle(carol);
  expect([bob.balance("alice"), carol.balance()]).toEqual([50_000, 50_000]);
  expect(bob.state.links.get("alice").disputedMsat).toBe(0n);
});

test("a payment that is voided long after its last try leaves nothing behind", async () => {
  const { story, alice, bob, carol, takeBack } = await trade();
  await alice.pay(await holdInvoice(carol, 5_000), BY_BOB);
  await story.wait(200_000);
  story.stopCheckingBooks();
  await takeBack(alice.channel("bob").ledger.htlcs[0].id);
  await story.wait(200_000);
  expect([bob.state.relays.size, bob.state.trampolineRelays.size]).toEqual([0, 0]);
});

test("the secret of an invoice without an amount stays with us, though its URI has one", async () => {
  const { alice, carol } = await trade();
  const invoice = rewritten(carol, await carol.invoice(), { features: [8, 14, 17] });
  const pasted = valueOrThrow(invoiceInUri(`bitcoin:?amount=0.0001&lightning=${invoice.text}`));
  expect(await alice.pay(pasted, BY_BOB)).toMatchObject({ code: "trampoline-could-keep-amount" });
});

test("a trampoline that is told to pay itself gives the money back", async () => {
  const { alice, bob, carol } = await trade();
  const offer = await bidFor([alice, bob, carol], 1_000, ([, order], last) => [
    [bob, { ...order, nextKey: bob.key }],
    last,
  ]);
  expect(await offer(1_000)).toEqual({ by: "bob", code: "unknown_next_peer" });
});
