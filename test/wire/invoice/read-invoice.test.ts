import { bech32, bech32m } from "@scure/base";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { TAGS } from "../../../src/wire/invoice/layout.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import {
  bytesField,
  DESCRIPTION,
  field,
  FIELDS,
  HASH,
  invoiceWith,
  payeeKey,
  REQUIRED,
  SECRET,
  signedInvoice,
} from "./samples.js";

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const readWith = (...fields) => readInvoice(signedInvoice([...REQUIRED, ...fields]));

function highSTwin(signature) {
  const highS = (ORDER - BigInt(`0x${toHex(signature.subarray(32, 64))}`)).toString(16);
  return Uint8Array.of(...signature.subarray(0, 32), ...fromHex(highS), signature[64] ^ 1);
}

describe("the signature", () => {
  const stated = [...REQUIRED, bytesField(TAGS.payeeKey, payeeKey)];

  test("may have a high S only if the payee's key is not stated", () => {
    expect(readInvoice(signedInvoice(stated)).value.payeeKey).toBe(payeeKey);
    expect(readInvoice(signedInvoice(REQUIRED, { alter: highSTwin })).value.payeeKey).toBe(
      payeeKey,
    );
    expect(readInvoice(signedInvoice(stated, { alter: highSTwin })).error).toMatch(/high S/);
  });

  test("must be that of a stated key", () => {
    const otherKey = (payeeKey.startsWith("02") ? "03" : "02") + payeeKey.slice(2);
    for (const key of [otherKey, "00".repeat(33)]) {
      expect(readWith(bytesField(TAGS.payeeKey, key)).error).toMatch(/not that of the payee/);
    }
  });

  test("must have a recovery id below 4", () => {
    const alter = (signature) => signature.with(64, 4);
    expect(readInvoice(signedInvoice(REQUIRED, { alter })).error).toMatch(
      /no key can be recovered/,
    );
  });

  test("covers the amount and every word: a changed invoice is not the payee's", () => {
    const { prefix, words } = bech32.decode(invoiceWith(), false);
    const changed = words.map((word, at) => bech32.encode(prefix, words.with(at, word ^ 1), false));
    for (const text of [...changed, bech32.encode("lnbcrt1m", words, false)]) {
      expect(readInvoice(text).value?.payeeKey).not.toBe(payeeKey);
    }
  });
});

describe("the checksum", () => {
  const text = invoiceWith();

  test("catches any mistyped character, and any cut", () => {
    for (let at = 6; at < text.length; at++) {
      const mistyped = text.slice(0, at) + (text[at] === "q" ? "p" : "q") + text.slice(at + 1);
      expect(readInvoice(mistyped).error).toMatch(/checksum does not match\. Copy/);
      expect(readInvoice(text.slice(0, at)).error).toMatch(/cut off/);
    }
  });

  test("is not bech32m's", () => {
    const { prefix, words } = bech32.decode(text, false);
    expect(readInvoice(bech32m.encode(prefix, words, false)).error).toMatch(/checksum/);
  });
});

describe("the heading", () => {
  const read = (heading) => readInvoice(signedInvoice(REQUIRED, { heading }));

  test("need not use the largest multiplier", () => {
    expect(read("lntbs1000000000000p").value).toMatchObject({
      prefix: "tbs",
      amountMsat: 10n ** 11n,
    });
  });

  test.each([
    ["lnltc1m", /another coin/],
    ["lnbcm", /another coin/],
    ["lnconstructor", /another coin/],
    ["lnbc0m", /is zero/],
    ["lnbc1mm", /not a number/],
    ["lnbc1e3", /not a number/],
    ["lnbc9p", /fraction of a millisatoshi/],
    ["lnbc21000000000000000010p", /over 21 million/],
    [`lnbc${"9".repeat(500)}`, /over 21 million/],
  ])("is refused in case %#", (heading, reason) => {
    expect(read(heading).error).toMatch(reason);
  });
});

describe("the fields", () => {
  test.each([
    ["no hash", [SECRET, DESCRIPTION], /no payment hash/],
    ["a short hash only", [bytesField(TAGS.hash, "aa"), SECRET, DESCRIPTION], /no payment hash/],
    ["no secret", [HASH, DESCRIPTION], /no payment secret/],
    ["no description", [HASH, SECRET], /neither a description/],
    ["two purposes", [...REQUIRED, bytesField(TAGS.descriptionHash, FIELDS.hash)], /both/],
    ["a description in Latin-1", [HASH, SECRET, bytesField(TAGS.description, "e9")], /not UTF-8/],
    ["a padded expiry", [...REQUIRED, field(TAGS.expiry, [0, 1])], /shortest form/],
    ["a padded final margin", [...REQUIRED, field(TAGS.finalBlocks, [0, 1])], /shortest form/],
    ["padded features", [...REQUIRED, field(TAGS.features, [0, 2])], /shortest form/],
    ["a short hint", [...REQUIRED, bytesField(TAGS.hint, "02".repeat(50))], /hint is cut short/],
    ["a long hint", [...REQUIRED, bytesField(TAGS.hint, "02".repeat(52))], /hint is cut short/],
    ["a length beyond the end", [...REQUIRED, [2, 0, 2, 0]], /runs into its signature/],
    ["a tag with no length", [...REQUIRED, [2]], /runs into its signature/],
  ])("are refused with %s", (_name, fields, reason) => {
    const { error } = readInvoice(signedInvoice(fields));
    expect(error).toMatch(reason);
    expect(error).toMatch(/Ask the payee for a new invoice\.$/);
  });

  test("count in their first appearance", () => {
    const again = [TAGS.hash, TAGS.secret].map((tag) => bytesField(tag, "cc".repeat(32)));
    expect(readWith(...again).value).toMatchObject({ hash: FIELDS.hash, secret: FIELDS.secret });
  });

  test("give safe integers, however long their numbers are", () => {
    const huge = [
      field(TAGS.expiry, Array(1_023).fill(31)),
      field(TAGS.finalBlocks, [8, ...Array(10).fill(0)]),
    ];
    expect(readWith(...huge).value).toMatchObject({
      expirySeconds: Number.MAX_SAFE_INTEGER,
      finalBlocks: Number.MAX_SAFE_INTEGER,
    });
  });

  test("give only the fallbacks that are addresses, and only hints with hops", () => {
    const fallback = (version, bytes) =>
      field(TAGS.fallback, [version, ...bech32.toWords(new Uint8Array(bytes))]);
    const unusable = [
      fallback(0, 21),
      fallback(1, 1),
      fallback(1, 41),
      fallback(17, 32),
      fallback(19, 20),
    ];
    const empty = [field(TAGS.fallback, []), field(TAGS.hint, [])];
    const invoice = readWith(...unusable, ...empty, fallback(0, 20), fallback(18, 20)).value;
    expect(invoice.fallbacks).toEqual([
      expect.stringMatching(/^bcrt1q/),
      expect.stringMatching(/^2/),
    ]);
    expect(invoice.hints).toEqual([]);
  });

  test("never make the reader throw, whatever the payee signed", () => {
    const anyField = fc
      .tuple(
        fc.constantFrom(...Object.values(TAGS), 2),
        fc.array(fc.nat(31), { maxLength: 90, size: "max" }),
      )
      .map(([tag, words]) => field(tag, words));
    const property = fc.property(fc.array(anyField, { maxLength: 4 }), (fields) => {
      const result = readInvoice(signedInvoice([...fields, ...REQUIRED]));
      if (result.ok) expect(result.value.payeeKey).toBe(payeeKey);
      else expect(result.error).toMatch(/^The invoice [ -~]+\. Ask the payee/);
    });
    fc.assert(property, { seed: 11, numRuns: 500 });
  });
});

describe("the features", () => {
  test.each([
    [24, "blinded paths"],
    [262, "blinded paths"],
    [56, "trampoline routing in the form of the draft BOLT"],
    [36, "attribution data"],
    [0, "an unknown feature"],
  ])("are refused if bit %i requires %s, and ignored if it is only offered", (bit, name) => {
    expect(readInvoice(invoiceWith({ features: [8, 14, bit] })).error).toContain(
      `requires ${name} (feature bit ${bit})`,
    );
    expect(readInvoice(invoiceWith({ features: [8, 14, bit + 1] })).ok).toBe(true);
  });

  test("are named, rather than the secret that an invoice with blinded paths lacks", () => {
    const blinded = field(TAGS.features, [16, 0, 0, 0, 0]);
    expect(readInvoice(signedInvoice([HASH, DESCRIPTION, blinded])).error).toMatch(/blinded paths/);
  });

  test("must include what they depend on", () => {
    expect(readInvoice(invoiceWith({ features: [8, 17] })).error).toMatch(/without payment_secret/);
  });
});
