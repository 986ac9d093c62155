import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../../src/base/bytes.js";
import { SUPPLY_MAX_MSAT } from "../../../src/bitcoin/amount.js";
import { NETWORKS } from "../../../src/base/networks.js";
import {
  DESCRIPTION_BYTES_MAX,
  describePrefix,
  invoicePrefixOf,
} from "../../../src/wire/invoice/invoice.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { writeInvoice } from "../../../src/wire/invoice/write-invoice.js";
import { invoiceWith, payeeKey, privateKey } from "./samples.js";

const hexOf = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength }).map(toHex);
const upToBits = (bits) => fc.integer({ min: 0, max: 2 ** bits - 1 });

const hintHop = fc.record({
  key: hexOf(33),
  shortChannelId: fc.tuple(upToBits(24), upToBits(24), upToBits(16)).map((each) => each.join("x")),
  baseMsat: upToBits(32).map(BigInt),
  ppm: upToBits(32),
  marginBlocks: upToBits(16),
});
const always = fc.record({
  prefix: fc.constantFrom("bc", "tb", "tbs", "bcrt"),
  timestamp: upToBits(35),
  hash: hexOf(32),
  secret: hexOf(32),
  expirySeconds: fc.maxSafeNat(),
  finalBlocks: fc.maxSafeNat(),
  hints: fc.array(fc.array(hintHop, { minLength: 1, maxLength: 12 }), { maxLength: 3 }),
  features: fc.constantFrom([], [9, 15], [8, 14, 17], [8, 14, 16, 48, 99, 5_113]),
});
const sometimes = fc.record(
  { amountMsat: fc.bigInt({ min: 1n, max: SUPPLY_MAX_MSAT }), metadata: hexOf(0, 639) },
  { requiredKeys: [] },
);
const purpose = fc.oneof(
  fc.record({ description: fc.string({ unit: "binary", maxLength: 150 }) }),
  fc.record({ descriptionHash: hexOf(32) }),
);

test("an invoice is read as it was written", () => {
  const property = fc.property(always, sometimes, purpose, (...parts) => {
    const fields = Object.assign({}, ...parts);
    const text = writeInvoice(fields, privateKey);
    expect(readInvoice(text).value).toEqual({ ...fields, payeeKey, fallbacks: [], text });
  });
  fc.assert(property, { seed: 11, numRuns: 200 });
});

test.each([
  [1n, "10p"],
  [100n, "1n"],
  [1_001n, "10010p"],
  [100_000n, "1u"],
  [100_000_000n, "1m"],
  [100_000_000_000n, "1"],
  [SUPPLY_MAX_MSAT - 1n, "20999999999999999990p"],
  [SUPPLY_MAX_MSAT, "21000000"],
])("%i msat is written exactly, as %s", (amountMsat, written) => {
  const text = invoiceWith({ amountMsat });
  expect(text.slice(0, text.lastIndexOf("1"))).toBe(`lnbcrt${written}`);
  expect(readInvoice(text).value.amountMsat).toBe(amountMsat);
});

test("without a description, the invoice has an empty one", () => {
  expect(readInvoice(invoiceWith({ description: undefined })).value.description).toBe("");
});

test("a description is limited in bytes, not in characters", () => {
  const description = "杯".repeat(DESCRIPTION_BYTES_MAX / 3);
  expect(readInvoice(invoiceWith({ description })).value.description).toBe(description);
  expect(() => invoiceWith({ description: `${description}.` })).toThrow(/too long/);
});

test.each([
  [{ amountMsat: 0n }, /out of range/],
  [{ timestamp: 2 ** 35 }, /in seconds/],
  [{ expirySeconds: 0.5 }, /whole numbers/],
  [{ descriptionHash: "cc".repeat(32) }, /not both/],
])("a caller's mistake, %o, makes no invoice", (changes, reason) => {
  expect(() => invoiceWith(changes)).toThrow(reason);
});

test("each network has its prefix, and both testnets share one", () => {
  const prefixes = NETWORKS.map(invoicePrefixOf);
  expect(prefixes).toEqual(["bc", "tb", "tb", "tbs", "bcrt"]);
  expect(prefixes.map(describePrefix)).toEqual([
    "mainnet",
    "testnet",
    "testnet",
    "signet",
    "regtest",
  ]);
});
