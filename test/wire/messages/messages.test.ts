import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { PAYMENT_TRANSACTION_BYTES_MAX } from "../../../src/bitcoin/transaction.js";
import { featuresOf } from "../../../src/wire/features.js";
import { initFor, readInit } from "../../../src/wire/messages/init.js";
import { HTLCS_MAX, PAYOUTS_MAX } from "../../../src/wire/messages/iou-messages.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { MESSAGE_BYTES_MAX } from "../../../src/wire/noise/message-cipher.js";
import { Story } from "../../support/story.js";

const [channelId, key, signature] = [32, 33, 64].map((length) => "ab".repeat(length));

test("a damaged message gives a value or a refusal, and never an exception", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(["alice", "bob", "carol"]);
  await alice.pays(carol, 500);
  await alice.withdraw("bob");
  const samples = story.sent.map(encodeMessage);

  const damage = fc.tuple(fc.constantFrom(...samples), fc.nat(), fc.nat(255), fc.nat());
  const property = fc.property(damage, ([sample, position, byte, length]) => {
    const bytes = Uint8Array.from(sample);
    bytes[position % bytes.length] = byte;
    const decoded = decodeMessage(bytes.subarray(0, length % (2 * bytes.length)));
    // What is accepted must be fit to pass on.
    if (decoded.ok && decoded.value)
      expect(decodeMessage(encodeMessage(decoded.value))).toEqual(decoded);
  });
  fc.assert(property, { seed: 1, numRuns: 20_000 });
});

test("an unknown odd type is ignored, and an unknown even one is refused", () => {
  expect(decodeMessage(fromHex("700100"))).toEqual({ ok: true, value: undefined });
  expect(decodeMessage(fromHex("700000")).ok).toBe(false);
});

test("a name with a control code is refused", () => {
  expect(
    decodeMessage(encodeMessage({ kind: "pay_ask", requestId: "a\u001b[2J", isAccepted: false }))
      .ok,
  ).toBe(false);
});

test("the fullest statement, and the fullest close, each fit one message", () => {
  const address = "a".repeat(90);
  const htlc = { id: 2 ** 48, amountMsat: 1n, hash: channelId, expiryBlocks: 1 };
  const htlcs = Array(HTLCS_MAX).fill(htlc);
  const restate = {
    ...{ kind: "iou_restate", channelId, signature, yourSignature: signature },
    ...{ newNumber: 2, myNextHtlcId: 0, yourNextHtlcId: 0 },
    terms: { channelId, issuerKey: key, holderKey: key, capacityMsat: 1n, address },
    statement: { number: 1, holderMsat: 0n, issuerHtlcs: htlcs, holderHtlcs: htlcs },
  };
  const transactions = Array(PAYOUTS_MAX).fill("00".repeat(PAYMENT_TRANSACTION_BYTES_MAX));
  const close = {
    ...{ kind: "iou_close", channelId, address, signature, yourSignature: signature },
    closingStatement: { debtMsat: 1n, transactions },
  };
  for (const message of [restate, close]) {
    expect(encodeMessage(message).length).toBeLessThanOrEqual(MESSAGE_BYTES_MAX);
    expect(decodeMessage(encodeMessage(message)).value).toEqual(message);
  }
});

test("init names its chain by the genesis hash in BOLT 1's byte order", () => {
  const init = { kind: "init", ...initFor({ network: "mainnet" }) };
  const networks = "01206fe28c0ab6f1b372c1a6a246ae63f74f931e8365e15a089c68d6190000000000";
  expect(toHex(encodeMessage(init)).endsWith(networks)).toBe(true);
  const heard = decodeMessage(encodeMessage(init)).value;
  expect(readInit(heard, { network: "mainnet" }).ok).toBe(true);
  expect(readInit(heard, { network: "signet" }).error).toBe(
    "it is on mainnet, and this node on signet",
  );
});

const REGTEST = { network: "regtest" };

test("init tells a standard node by the lack of Amiko's bit, and is refused for an unknown even one", () => {
  const init = initFor(REGTEST);
  expect(readInit(init, REGTEST).value.isAmiko).toBe(true);
  expect(readInit({ ...init, features: "02" }, REGTEST).value.isAmiko).toBe(false);
  expect(readInit({ ...init, globalFeatures: "04" }, REGTEST).error).toMatch(/needs a feature/);
  expect(readInit({ ...init, globalFeatures: "08" }, REGTEST).ok).toBe(true);
});

test.each([
  [28, /dual funding/],
  [56, /trampoline/],
  [62, /splicing/],
  [80, /taproot/],
])("a node that requires feature %i is refused by its name", (bit, name) => {
  expect(readInit({ ...initFor(REGTEST), features: featuresOf([bit]) }, REGTEST).error).toMatch(
    name,
  );
});

test("a node may name several chains in its init, or none", () => {
  const init = initFor(REGTEST);
  const mainnet = initFor({ network: "mainnet" }).extras.networks;
  expect(readInit({ ...init, extras: {} }, REGTEST).ok).toBe(true);
  expect(
    readInit({ ...init, extras: { networks: mainnet + init.extras.networks } }, REGTEST).ok,
  ).toBe(true);
  expect(readInit({ ...init, extras: { networks: "" } }, REGTEST).ok).toBe(true);
  expect(readInit({ ...init, extras: { networks: "77".repeat(32) } }, REGTEST).error).toMatch(
    /unknown chain/,
  );
  expect(readInit(init, { ...REGTEST, dummyId: "11".repeat(16) }).error).toMatch(/the dummy chain/);
});

test("a message for splicing is refused by its name", () => {
  expect(decodeMessage(Uint8Array.of(0, 80)).error).toMatch(/splicing, which is not supported/);
});
