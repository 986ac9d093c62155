// The terms that other implementations send by default, and what they demand of ours.
import { expect, test } from "vitest";
import { whyNotAccept } from "../../../../../src/core/channels/lightning/open/channel-params.js";
import { paysInvoice } from "../../../../support/onions.js";
import { aliceAndOther, withoutFeatures } from "../../../../support/other-nodes.js";

const onAccept = (terms) => (message) =>
  message.kind === "accept_channel" && [{ ...message, ...terms }];
const sentOf = (story, kind) => story.sent.find((each) => each.kind === kind);

test.each([20_000, 54_599])("Core Lightning's answer to %i satoshi is taken", async (amountSat) => {
  // It raises the reserve to our dust limit only, and so leaves it under its own.
  const reserveSat = BigInt(Math.max(354, Math.floor(amountSat / 100)));
  const { story, deposit } = await aliceAndOther(onAccept({ dustLimitSat: 546n, reserveSat }));
  expect(await deposit(amountSat)).toMatchObject({ state: "open" });
  expect(sentOf(story, "open_channel").reserveSat).toBe(546n);
});

test.each([
  [{ reserveSat: 353n }, "its reserve of 353 satoshi is below our dust limit of 354"],
  [{ dustLimitSat: 547n }, "its dust limit of 547 satoshi is above our reserve of 546"],
  [{ channelType: undefined }, "it names no channel type"],
  [{ channelType: "1000" }, "another channel type"],
])("an answer with %o moves no coin", async (terms, cause) => {
  const { alice, deposit } = await aliceAndOther(onAccept(terms));
  const { walletSat } = alice;
  await expect(deposit(20_000)).rejects.toThrow(cause);
  expect(alice.walletSat).toBe(walletSat);
});

// Dust limit, reserve, delay, locks, least lock and most in flight, for 200,000 satoshi.
test.each([
  ["lnd", 354n, 2_000n, 144, 483, 1n, 198_000_000n],
  ["lnd, with the delay of a large channel", 354n, 2_000n, 2_016, 483, 1n, 198_000_000n],
  ["Core Lightning", 546n, 2_000n, 6, 483, 0n, 2n ** 60n],
  ["Eclair", 546n, 2_000n, 720, 30, 1n, 90_000_000n],
  ["LDK", 354n, 2_000n, 144, 50, 1n, 50_000_000n],
  ["Electrum", 546n, 2_000n, 1_008, 30, 1n, 200_000_000n],
])(
  "the terms of %s are taken each way",
  async (_name, dustLimitSat, reserveSat, delayBlocks, htlcsMax, htlcMinMsat, inFlightMaxMsat) => {
    const terms = { dustLimitSat, reserveSat, delayBlocks, htlcsMax, htlcMinMsat, inFlightMaxMsat };
    const { story, bob, deposit } = await aliceAndOther(onAccept(terms));
    // Bob signs by his real terms, so the opening cannot go further than our agreement.
    await deposit(200_000).catch(() => {});
    expect(sentOf(story, "funding_created")).toBeDefined();
    const open = { ...sentOf(story, "open_channel"), ...terms };
    expect(whyNotAccept(open, bob.state.chain, 10_000n)).toBeUndefined();
  },
);

test("our terms are within the strictest that any of them demands", async () => {
  const { story, deposit } = await aliceAndOther();
  await deposit(200_000);
  for (const ours of [sentOf(story, "open_channel"), sentOf(story, "accept_channel")]) {
    // lnd's range; Electrum takes no reserve over 1%, and no lock minimum over a satoshi.
    expect(ours.dustLimitSat).toSatisfy((sat) => sat >= 354n && sat <= 1_062n);
    expect(ours.reserveSat).toSatisfy((sat) => sat >= 546n && sat <= 2_000n);
    expect(ours.htlcMinMsat).toBeLessThanOrEqual(1_000n);
    expect(ours.inFlightMaxMsat).toBeGreaterThanOrEqual(90_000_000n);
    expect(ours.htlcsMax).toSatisfy((count) => count >= 5 && count <= 483);
    expect(ours.delayBlocks).toBeLessThanOrEqual(2_016);
  }
});

test("a channel of 20,000,000 satoshi opens, carries most of that at once, and closes", async () => {
  const { story, alice, bob, deposit } = await aliceAndOther();
  expect(await deposit(20_000_000)).toMatchObject({ state: "open" });
  await story.quiet();
  await paysInvoice(alice, await bob.invoice(18_000_000));
  const { walletSat } = bob;
  await alice.withdraw("bob");
  await story.endOnChain();
  expect(bob.walletSat - walletSat).toBe(18_000_000);
});

test("a peer without large channels is not asked for one", async () => {
  const { story, deposit } = await aliceAndOther((message) => [
    withoutFeatures(message, "largeChannels"),
  ]);
  await expect(deposit(2 ** 24)).rejects.toThrow(
    /does not offer large channels.* at most 16,777,215 satoshi.* Nothing was deposited/,
  );
  expect(sentOf(story, "open_channel")).toBeUndefined();
  expect(await deposit(2 ** 24 - 1)).toMatchObject({ state: "open" });
});
