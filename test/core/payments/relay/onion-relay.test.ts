import { expect, test } from "vitest";
import { failureNumber } from "../../../../src/wire/onion/failure-message.js";
import { offerOnion, shortId } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const GRACE_MS = 600_000;

/** Bob asks 1,000 msat and 37 blocks. Alice offers him a lock for Carol, with these changes. */
async function offerThroughBob(change = () => ({}), types = ["lightning", "lightning"], prepare?) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, {
    types,
    marginBlocks: 1,
  });
  await bob.run("setfee", { link: "carol", base: 1_000 });
  await story.wait(GRACE_MS);
  await prepare?.(bob);
  const { hash, secret } = await carol.invoice(30_000);
  const { height } = story.chain;
  const last = { amountMsat: 30_000_000n, expiryHeight: height + 50 };
  const { htlc, onward } = change(height);
  const failure = await offerOnion(
    alice,
    "bob",
    { hash, amountMsat: 30_001_000n, expiryHeight: height + 87, ...htlc },
    [
      [bob, { ...last, shortChannelId: shortId(bob, "carol"), ...onward }],
      [carol, { ...last, payment: { secret, totalMsat: last.amountMsat } }],
    ],
  );
  const isPassedOn = story.sent.some(({ from, kind }) => from === "bob" && /_add/.test(kind));
  return { failure, isPassedOn, bob, balances: [bob.balance(), carol.balance()] };
}

test("a lock that pays exactly the fee and the margin is passed on", async () => {
  const { failure, balances, bob } = await offerThroughBob();
  expect({ failure, balances }).toEqual({ failure: undefined, balances: [100_001, 30_000] });
  expect(await bob.run("history")).toMatchObject([
    { type: "chain-fee" },
    { type: "deposit" },
    { type: "forwarded", fee: 1, amount: 30_000 },
  ]);
});

test.each([
  [
    "a millisatoshi short of the fee",
    "fee_insufficient",
    () => ({ htlc: { amountMsat: 30_000_999n } }),
  ],
  [
    "for less than it asks to be passed on",
    "fee_insufficient",
    () => ({ htlc: { amountMsat: 1_000_000n } }),
  ],
  [
    "a block short of the margin",
    "incorrect_cltv_expiry",
    (height) => ({ htlc: { expiryHeight: height + 86 } }),
  ],
  [
    "whose next lock is about to expire",
    "expiry_too_soon",
    (height) => ({ onward: { expiryHeight: height + 3 } }),
  ],
  [
    "that lasts too long",
    "expiry_too_far",
    (height) => ({ htlc: { expiryHeight: height + 2_020 } }),
  ],
  ["for an unknown channel", "unknown_next_peer", () => ({ onward: { shortChannelId: "1x2x3" } })],
  [
    "that names no channel",
    "invalid_onion_payload",
    () => ({ onward: { shortChannelId: undefined } }),
  ],
  [
    "that asks for nothing to be passed on",
    "amount_below_minimum",
    () => ({ onward: { amountMsat: 0n } }),
  ],
])("a lock %s goes back with %s, and is never passed on", async (_what, code, change) => {
  expect(await offerThroughBob(change)).toMatchObject({
    failure: { by: "bob", code },
    isPassedOn: false,
    balances: [100_000, 0],
  });
});

test.each(["lightning", "iou"])(
  "an onion that does not open goes back as malformed, on a %s channel",
  async (type) => {
    const { failure, isPassedOn } = await offerThroughBob(
      () => ({ htlc: { onion: "01".repeat(1_366) } }),
      [type, type],
    );
    expect((failure.malformed ?? failure).code).toBe(failureNumber("invalid_onion_version"));
    expect(isPassedOn).toBe(false);
  },
);

test("an IOU is not traded for coins until the user has set trust", async () => {
  const types = ["iou", "lightning"];
  const refused = await offerThroughBob(undefined, types);
  expect(refused).toMatchObject({
    failure: { code: "temporary_channel_failure" },
    isPassedOn: false,
  });
  expect(refused.bob.said).toContain("To allow that: trust alice SATOSHI");

  const trusting = (bob) => bob.run("trust", { link: "alice", amountSat: 30_001n });
  expect((await offerThroughBob(undefined, types, trusting)).balances).toEqual([100_001, 30_000]);
});

test("an IOU beyond the limit of trust is not passed on, though no reservation has stopped it", async () => {
  const trusting = (bob) => bob.run("trust", { link: "alice", amountSat: 30_000n });
  expect(await offerThroughBob(undefined, ["iou", "iou"], trusting)).toMatchObject({
    failure: { by: "bob", code: "temporary_node_failure" },
    isPassedOn: false,
  });
});

/** Bob raises his fee twice, or his margin, and Alice offers what he asked before. */
const RAISES = {
  async fee(bob) {
    await bob.run("setfee", { link: "carol", base: 2_000 });
    await bob.run("setfee", { link: "carol", ppm: 500 });
  },
  async margin(bob) {
    bob.sim.config.marginBlocks = 144;
    await bob.restart();
  },
};

const raising = (what, waitMs) => async (bob) => {
  await RAISES[what](bob);
  await bob.story.wait(waitMs / 2);
  await bob.restart();
  await bob.story.wait(waitMs / 2);
};

test.each([
  ["fee", "lightning", "fee_insufficient"],
  ["fee", "iou", "fee_insufficient"],
  ["margin", "lightning", "incorrect_cltv_expiry"],
])("an old %s on a %s channel holds for ten minutes, and a restart", async (what, type, code) => {
  const offerAfter = (waitMs) => offerThroughBob(undefined, [type, type], raising(what, waitMs));
  expect((await offerAfter(GRACE_MS - 10_000)).balances).toEqual([100_001, 30_000]);
  expect(await offerAfter(GRACE_MS + 10_000)).toMatchObject({ failure: { by: "bob", code } });
});

test.each([
  ["fee", "fee_insufficient", () => ({ htlc: { amountMsat: 30_000_999n } })],
  ["margin", "incorrect_cltv_expiry", (height) => ({ htlc: { expiryHeight: height + 86 } })],
])("less than the old %s is refused meanwhile", async (what, code, change) => {
  expect(await offerThroughBob(change, undefined, raising(what, 30_000))).toMatchObject({
    failure: { by: "bob", code },
    isPassedOn: false,
  });
});
