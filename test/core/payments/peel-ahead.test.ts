import { afterEach, expect, test, vi } from "vitest";
import { curve } from "../../../src/bitcoin/curve.js";
import { addHtlc } from "../../../src/core/channels/htlcs.js";
import { failureNumber } from "../../../src/wire/onion/failure-message.js";
import { aliceAndBob } from "../../support/lightning.js";
import { paysInvoice } from "../../support/onions.js";

afterEach(() => vi.restoreAllMocks());

async function idlePair() {
  const pair = await aliceAndBob();
  const { world } = pair.story;
  world.delays = { ...world.delays, hasIdleTime: true };
  return pair;
}

test("an onion is peeled once, before its HTLC is irrevocable, and nothing is settled until then", async () => {
  const { story, alice, bob } = await idlePair();
  const paying = paysInvoice(alice, await bob.invoice(5_000));
  await story.untilSent(alice, "commitment_signed");
  const sentBefore = story.sent.length;
  const sharedSecret = vi.spyOn(curve(), "sharedSecret");

  await story.untilSent(alice, "revoke_and_ack");
  expect(sharedSecret).toHaveBeenCalledOnce();
  expect(story.sent.slice(sentBefore).map(({ kind }) => kind)).not.toContain("update_fulfill_htlc");
  await paying;
  expect(sharedSecret).toHaveBeenCalledOnce();
  await story.end();
});

test("an onion that was peeled ahead is still refused if it has come before", async () => {
  const { story, alice, bob } = await idlePair();
  await alice.run("keysend", { node: bob.key, amountSat: 5_000n });
  await story.quiet();
  const add = story.sent.findLast(({ kind }) => kind === "update_add_htlc");
  const { amountMsat, hash, expiryHeight, onion } = add;

  story.stopCheckingBooks();
  const again = { amountMsat, hash, expiryHeight, expiryBlocks: 0, onion };
  await alice.perform((step) => addHtlc(step, alice.channel("bob").id, again));
  await story.quiet();
  const failed = story.sent.findLast(({ kind }) => kind === "update_fail_malformed_htlc");
  expect(failed?.code).toBe(failureNumber("invalid_onion_version"));
  expect([alice.balance(), bob.balance()]).toEqual([65_000, 35_000]);
});
