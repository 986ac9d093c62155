import { afterEach, expect, test, vi } from "vitest";
import { curve } from "../../../../src/bitcoin/curve.js";
import { deriveKeysAhead } from "../../../../src/core/channels/lightning/keys-ahead.js";
import { aliceAndBob, payUntilSent } from "../../../support/lightning.js";

afterEach(() => vi.restoreAllMocks());

test("a payment's first signature is made and checked with keys that were derived ahead", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const { id } = alice.channel("bob");
  for (const each of [alice, bob])
    await each.perform(({ config, state }) => deriveKeysAhead(config, state, id));

  const derivations = [vi.spyOn(curve(), "multiplyPoint"), vi.spyOn(curve(), "tweakPoint")];
  await payUntilSent(story, alice, bob, 5_000, [bob, "revoke_and_ack"]);
  for (const derivation of derivations) expect(derivation).not.toHaveBeenCalled();

  await story.end();
  expect([alice.balance(), bob.balance()]).toEqual([65_000, 35_000]);
});
