import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { bitsOf, nodeFeaturesOf } from "../../../src/wire/features.js";
import { encodeFailure } from "../../../src/wire/onion/failure-message.js";
import { encodePayload } from "../../../src/wire/onion/payload.js";
import {
  decodeTrampolinePayload,
  encodeTrampolinePayload,
  invoiceFeaturesField,
} from "../../../src/wire/onion/trampoline.js";

const KEY = `02${"11".repeat(32)}`;
const TERMS = { amountMsat: 1n, expiryHeight: 2 };

test("an order to pay a plain payee has the layout that Electrum reads", () => {
  const hop = { key: KEY, shortChannelId: "1x2x3", baseMsat: 4n, ppm: 5, marginBlocks: 6 };
  const invoiceFeatures = invoiceFeaturesField([8, 14, 17, 149]);
  const order = { ...TERMS, invoiceFeatures, nextKey: KEY, hints: [[hop]] };
  const hex = [
    "020101 040102",
    "fe00010231 08 0000000000024100",
    `fe00010232 21 ${KEY}`,
    `fe00010233 34 01 ${KEY} 0000010000020003 00000004 00000005 0006`,
  ]
    .join("")
    .replaceAll(" ", "");
  expect(toHex(encodeTrampolinePayload(order))).toBe(hex);
  expect(decodeTrampolinePayload(fromHex(hex)).value).toEqual(order);
});

test("the inner onion is field 66100, and the failures are NODE|51 and NODE|52", () => {
  const outer = encodePayload({ ...TERMS, trampolineOnion: "ab" });
  expect(toHex(outer)).toBe("020101040102fe0001023401ab");
  const codes = ["trampoline_fee_insufficient", "trampoline_expiry_too_soon"] as const;
  expect(codes.map((code) => toHex(encodeFailure({ code })))).toEqual(["2033", "2034"]);
});

test.each([
  ["no amount", "040102"],
  ["no expiry", "020101"],
  ["an onion of its own", "020101040102fe0001023401ab"],
  ["blinded paths", "020101040102fe0001023601ab"],
  ["a hint that is cut short", "020101040102fe000102330201ab"],
])("a layer with %s is refused", (_name, hex) => {
  expect(decodeTrampolinePayload(fromHex(hex)).ok).toBe(false);
});

test("only a trampoline offers the two features", () => {
  const offered = (isTrampoline) =>
    bitsOf(nodeFeaturesOf({ isTrampoline })).filter((bit) => bit > 147 && bit < 152);
  expect([offered(true), offered(false)]).toEqual([[149, 151], []]);
});
