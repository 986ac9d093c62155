import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { SUPPLY_MAX_MSAT, SUPPLY_MAX_SAT } from "../../../src/bitcoin/amount.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { pointOf } from "../../../src/bitcoin/lightning/keys.js";
import { initFor, readInit } from "../../../src/wire/messages/init.js";
import {
  ANCHORS_CHANNEL_TYPE,
  EMPTY_ONION,
  lightningMessages,
} from "../../../src/wire/messages/lightning-messages.js";
import {
  decodeMessage,
  encodeMessage,
  isLightningMessage,
} from "../../../src/wire/messages/messages.js";
import { MESSAGE_BYTES_MAX } from "../../../src/wire/noise/message-cipher.js";

const [channelId, hash, secret] = ["c1", "a5", "5e"].map((byte) => byte.repeat(32));
const [signature, second, third] = ["51", "52", "53"].map((byte) => byte.repeat(64));
const [funding, revocation, payment, delayedPayment, htlc, point] = [1, 2, 3, 4, 5, 6].map((byte) =>
  pointOf(new Uint8Array(32).fill(byte)),
);
const [txid, txidOnWire] = [`${"00".repeat(30)}0102`, `0201${"00".repeat(30)}`];

const terms = {
  ...{ dustLimitSat: 546n, inFlightMaxMsat: 0x1_0000_0000n, reserveSat: 10_000n, htlcMinMsat: 1n },
  ...{ delayBlocks: 144, htlcsMax: 483, firstPoint: point },
  basepoints: { funding, revocation, payment, delayedPayment, htlc },
};
const limits = "0000000000000222 0000000100000000 0000000000002710 0000000000000001";
const points = `${funding} ${revocation} ${payment} ${delayedPayment} ${htlc} ${point}`;

/** Each message's fields and their bytes, then its optional fields and theirs. */
const LAYOUTS = {
  warning: [{ text: "hé" }, `0001 ${channelId} 0003 68c3a9`],
  error: [{ text: "no" }, `0011 ${channelId} 0002 6e6f`],
  open_channel: [
    {
      chainHash: GENESIS_HASH.mainnet,
      fundingSat: 1_000_000n,
      pushMsat: 5_000n,
      satPerKiloWeight: 253,
      flags: 1,
      ...terms,
    },
    `0020 6fe28c0ab6f1b372c1a6a246ae63f74f931e8365e15a089c68d6190000000000 ${channelId}
      00000000000f4240 0000000000001388 ${limits} 000000fd 0090 01e3 ${points} 01`,
    { shutdownScript: "", channelType: ANCHORS_CHANNEL_TYPE },
    "00 00 01 03 401000",
  ],
  accept_channel: [
    { minimumDepth: 6, ...terms },
    `0021 ${channelId} ${limits} 00000006 0090 01e3 ${points}`,
    { shutdownScript: "5102abcd", channelType: ANCHORS_CHANNEL_TYPE },
    "00 04 5102abcd 01 03 401000",
  ],
  funding_created: [
    { txid, index: 3, signature },
    `0022 ${channelId} ${txidOnWire} 0003 ${signature}`,
  ],
  funding_signed: [{ signature }, `0023 ${channelId} ${signature}`],
  channel_ready: [
    { nextPoint: point },
    `0024 ${channelId} ${point}`,
    { alias: "1x2x3" },
    "01 08 000001 000002 0003",
  ],
  shutdown: [{ script: `0020${hash}` }, `0026 ${channelId} 0022 0020${hash}`],
  closing_signed: [
    { feeSat: 300n, signature },
    `0027 ${channelId} 000000000000012c ${signature}`,
    { feeRange: { minSat: 200n, maxSat: 400n } },
    "01 10 00000000000000c8 0000000000000190",
  ],
  closing_complete: [
    { closerScript: "5102abcd", closeeScript: `0020${hash}`, feeSat: 300n, lockTime: 800_000 },
    `0028 ${channelId} 0004 5102abcd 0022 0020${hash} 000000000000012c 000c3500`,
    { closerOnly: signature, both: signature },
    `01 40 ${signature} 03 40 ${signature}`,
  ],
  closing_sig: [
    { closerScript: "5102abcd", closeeScript: `0020${hash}`, feeSat: 300n, lockTime: 0 },
    `0029 ${channelId} 0004 5102abcd 0022 0020${hash} 000000000000012c 00000000`,
    { closeeOnly: signature },
    `02 40 ${signature}`,
  ],
  update_add_htlc: [
    { id: 7, amountMsat: 1_000n, hash, expiryHeight: 800_000, onion: EMPTY_ONION },
    `0080 ${channelId} 0000000000000007 00000000000003e8 ${hash} 000c3500 ${"00".repeat(1_366)}`,
    { routeId: secret },
    `fe00010001 20 ${secret}`,
  ],
  update_fulfill_htlc: [
    { htlcId: 7, preimage: secret },
    `0082 ${channelId} 0000000000000007 ${secret}`,
  ],
  update_fail_htlc: [
    { htlcId: 7, failure: "abcdef" },
    `0083 ${channelId} 0000000000000007 0003 abcdef`,
  ],
  commitment_signed: [
    { signature, htlcSignatures: [second, third] },
    `0084 ${channelId} ${signature} 0002 ${second} ${third}`,
    { fundingTxid: txid },
    `01 20 ${txidOnWire}`,
  ],
  revoke_and_ack: [{ secret, nextPoint: point }, `0085 ${channelId} ${secret} ${point}`],
  update_fee: [{ satPerKiloWeight: 2_500 }, `0086 ${channelId} 000009c4`],
  update_fail_malformed_htlc: [
    { htlcId: 7, onionHash: hash, code: 0xc005 },
    `0087 ${channelId} 0000000000000007 ${hash} c005`,
  ],
  channel_reestablish: [
    {
      nextCommitmentNumber: 1,
      nextRevocationNumber: 0,
      yourLastSecret: "00".repeat(32),
      myPoint: point,
    },
    `0088 ${channelId} 0000000000000001 0000000000000000 ${"00".repeat(32)} ${point}`,
  ],
};
const KINDS = Object.keys(lightningMessages);

const packed = (layout) => layout.replace(/\s/g, "");
const read = (layout) => decodeMessage(fromHex(packed(layout)));
const sample = (kind, changes = {}) => ({ kind, channelId, ...LAYOUTS[kind][0], ...changes });
const received = (kind, changes) => decodeMessage(encodeMessage(sample(kind, changes)));

test.each(KINDS)("%s has the BOLT's layout, with and without its optional fields", (kind) => {
  const [, layout, optionalFields = {}, records = ""] = LAYOUTS[kind];
  for (const [message, bytes] of [
    [sample(kind), layout],
    [sample(kind, optionalFields), layout + records],
  ]) {
    expect(toHex(encodeMessage(message))).toBe(packed(bytes));
    expect(read(bytes).value).toStrictEqual(message);
  }
});

test.each(KINDS)("%s ignores an unknown odd record, and refuses an even or a cut one", (kind) => {
  const [, layout] = LAYOUTS[kind];
  expect(read(`${layout} c9 01 ff`).value).toEqual(sample(kind));
  expect(read(`${layout} ca 01 ff`).error).toMatch(/required field 202/);
  expect(read(`${layout} c9 02 ff`).error).toMatch(/ends too early/);
});

test("a known record of the wrong length, or out of order, is refused", () => {
  const [, layout] = LAYOUTS.commitment_signed;
  expect(read(`${layout} 01 21 ${hash} 00`).error).toMatch(/longer than/);
  expect(read(`${layout} 01 1f ${hash.slice(2)} 03 00`).error).toMatch(/ends too early/);
  expect(read(`${layout} 03 00 01 20 ${hash}`).error).toMatch(/out of order/);
});

test("every point that is off the curve is refused", () => {
  const offCurve = `02${"00".repeat(31)}05`;
  const damaged = Object.values(LAYOUTS).flatMap(([, layout]) =>
    points
      .split(" ")
      .filter((each) => layout.includes(each))
      .map((each) => layout.replace(each, offCurve)),
  );
  expect(damaged).toHaveLength(15);
  for (const layout of damaged) expect(read(layout).error).toMatch(/not on the curve/);
});

test("a revocation secret that has no point is refused", () => {
  for (const byte of ["00", "ff"]) {
    expect(received("revoke_and_ack", { secret: byte.repeat(32) }).error).toMatch(
      /not a valid key/,
    );
  }
});

test.each([
  ["open_channel", "fundingSat", SUPPLY_MAX_SAT, SUPPLY_MAX_SAT + 1n],
  ["open_channel", "pushMsat", SUPPLY_MAX_MSAT, SUPPLY_MAX_MSAT + 1n],
  ["update_add_htlc", "id", 2 ** 48, 2 ** 48 + 1],
  ["commitment_signed", "htlcSignatures", Array(966).fill(second), Array(967).fill(second)],
])("%s takes %s up to its limit and no further", (kind, field, most, tooMuch) => {
  expect(received(kind, { [field]: most }).value[field]).toEqual(most);
  expect(received(kind, { [field]: tooMuch }).ok).toBe(false);
});

test("a peer may say that it has no limit on funds in flight", () => {
  const { value } = received("accept_channel", { inFlightMaxMsat: 2n ** 64n - 1n });
  expect(value.inFlightMaxMsat).toBe(SUPPLY_MAX_MSAT);
});

test("an error is heard whatever its bytes, and a long one is cut to fit a message", () => {
  expect(read(`0011 ${channelId} 0002 ff41`).value.text).toBe("\ufffdA");
  const long = encodeMessage(sample("error", { text: "€".repeat(30_000) }));
  expect(long.length).toBeLessThanOrEqual(MESSAGE_BYTES_MAX);
  expect(decodeMessage(long).value.text).toMatch(/^€{21833}$/);
});

test("a damaged message gives a value or a refusal, and never an exception", () => {
  const samples = KINDS.map((kind) => encodeMessage(sample(kind, LAYOUTS[kind][2])));
  const damage = fc.tuple(fc.constantFrom(...samples), fc.nat(), fc.nat(255), fc.nat());
  const property = fc.property(damage, ([original, position, byte, length]) => {
    const bytes = Uint8Array.from(original);
    bytes[position % bytes.length] = byte;
    const decoded = decodeMessage(bytes.subarray(0, length % (2 * bytes.length)));
    if (decoded.value) expect(decodeMessage(encodeMessage(decoded.value))).toEqual(decoded);
  });
  fc.assert(property, { seed: 1, numRuns: 5_000 });
});

test("Lightning messages are told from Amiko's own", () => {
  expect(isLightningMessage(sample("shutdown"))).toBe(true);
  expect(isLightningMessage({ kind: "iou_shutdown", channelId })).toBe(false);
});

test("init offers the features of anchor channels, onions and gossip, and a peer may require just those", () => {
  const init = initFor({ network: "regtest" });
  const bitsOf = (...bits) => bits.reduce((all, bit) => all | (1n << BigInt(bit)), 0n);
  expect(BigInt(`0x${init.features}`)).toBe(
    bitsOf(1, 5, 7, 9, 13, 15, 17, 19, 23, 25, 27, 39, 43, 45, 47, 51, 55, 61, 149, 151, 301, 303),
  );

  const mayRequire = (bit) =>
    readInit({ ...init, features: bitsOf(bit, 301).toString(16) }, { network: "regtest" }).ok;
  const evenBits = Array.from({ length: 40 }, (_, half) => 2 * half);
  expect(evenBits.filter(mayRequire)).toEqual([
    0, 4, 6, 8, 12, 14, 16, 18, 22, 24, 26, 38, 42, 44, 46, 50, 54, 60,
  ]);
});
