import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { SUPPLY_MAX_MSAT } from "../../../src/bitcoin/amount.js";
import { decodePayload, encodePayload } from "../../../src/wire/onion/payload.js";

const RUNS = { seed: 4, numRuns: 500 };
const read = (spaced) => decodePayload(fromHex(spaced.replaceAll(" ", "")));
const eightBytes = (value) => value.toString(16).padStart(16, "0");

const amount = fc.bigInt({ min: 0n, max: SUPPLY_MAX_MSAT });
const bytes32 = fc.uint8Array({ minLength: 32, maxLength: 32 }).map(toHex);
const payloads = fc.record(
  {
    amountMsat: amount,
    expiryHeight: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
    shortChannelId: fc
      .tuple(fc.nat(2 ** 24 - 1), fc.nat(2 ** 24 - 1), fc.nat(2 ** 16 - 1))
      .map((parts) => parts.join("x")),
    payment: fc.record({ secret: bytes32, totalMsat: amount }),
    metadata: fc.uint8Array({ maxLength: 639, size: "max" }).map(toHex),
    keysendPreimage: bytes32,
  },
  { requiredKeys: ["amountMsat", "expiryHeight"] },
);

test("a payload is read as it was written", () => {
  const property = fc.property(payloads, (payload) => {
    expect(decodePayload(encodePayload(payload)).value).toEqual(payload);
  });
  fc.assert(property, RUNS);
});

test("numbers take no more bytes than they need, and zero takes none", () => {
  expect(toHex(encodePayload({ amountMsat: 0n, expiryHeight: 255 }))).toBe("02000401ff");
  expect(toHex(encodePayload({ amountMsat: 256n, expiryHeight: 0 }))).toBe("020201000400");
});

test("a keysend preimage has the type that other nodes use", () => {
  const keysendPreimage = "ab".repeat(32);
  expect(toHex(encodePayload({ amountMsat: 0n, expiryHeight: 0, keysendPreimage }))).toBe(
    `02000400ff${eightBytes(5_482_373_484n)}20${keysendPreimage}`,
  );
});

test("an amount may be all the coins that there are, and no more", () => {
  expect(read(`0208${eightBytes(SUPPLY_MAX_MSAT)} 0400`).value.amountMsat).toBe(SUPPLY_MAX_MSAT);
  const over = eightBytes(SUPPLY_MAX_MSAT + 1n);
  expect(read(`0208${over} 0400`).error).toMatch(/over 21 million/);
  expect(read(`0200 0400 0828${"11".repeat(32)}${over}`).error).toMatch(/over 21 million/);
});

test.each([
  ["no amount", "040101", /amt_to_forward/],
  ["no expiry", "020101", /outgoing_cltv_value/],
  ["an amount with a leading zero", "02020001 0400", /shortest form/],
  ["an expiry of one zero byte", "0200 040100", /shortest form/],
  ["an amount of nine bytes", `0209${"01".repeat(9)} 0400`, /too large/],
  ["an expiry of five bytes", "0200 04050100000000", /too large/],
  ["a short channel id of seven bytes", `0200 0400 0607${"01".repeat(7)}`, /ends too early/],
  ["a short channel id of nine bytes", `0200 0400 0609${"01".repeat(9)}`, /longer than/],
  ["a secret that is cut short", `0200 0400 081f${"01".repeat(31)}`, /ends too early/],
  ["fields out of order", "0400 0200", /out of order/],
  ["a field twice", "0200 0200 0400", /out of order/],
  ["a length beyond its end", "0200 04fe7fffffff", /ends too early/],
  ["an unknown even field", "0200 0400 6400", /required field 100 is unknown/],
  ["blinded data", "0a0100", /route blinding \(encrypted_recipient_data\)/],
  ["a path key", "0200 0400 0c00", /route blinding \(current_path_key\)/],
  ["a blinded total", "0200 0400 120101", /route blinding \(total_amount_msat\)/],
  ["the draft BOLT's trampoline onion", "0200 0400 140100", /trampoline/],
])("a payload with %s is refused", (_name, hex, reason) => {
  expect(read(hex).error).toMatch(reason);
});

test("a damaged payload is refused or stays within bounds, and never throws", () => {
  const property = fc.property(payloads, fc.nat(), fc.nat(255), (payload, at, byte) => {
    const bytes = encodePayload(payload);
    bytes[at % Math.min(bytes.length, 70)] = byte;
    const result = decodePayload(bytes);
    if (result.ok) expect(result.value.amountMsat).toBeLessThanOrEqual(SUPPLY_MAX_MSAT);
    else expect(result.error).toMatch(/^[ -~]+$/);
  });
  fc.assert(property, RUNS);
});
