import { expect, test } from "vitest";
import { fromHex } from "../../../src/base/bytes.js";
import { looksLikeInvoice } from "../../../src/wire/invoice/find-invoice.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { writeInvoice } from "../../../src/wire/invoice/write-invoice.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

const vectors = () => readSharedJson("vectors/bolt11-invoices.json");
const privateKey = fromHex("e126f68f7eafcc8b74f54d269fe206be715000f94dac067d1c04a8ca3b2db734");

const COMMON = {
  prefix: "bc",
  timestamp: 1_496_314_658,
  hash: "0001020304050607080900010203040506070809000102030405060708090102",
  secret: "11".repeat(32),
  payeeKey: "03e7156ae33b0a208d0744199163177e909e80176e55d97a2f221ede0f934dd9ad",
  expirySeconds: 3_600,
  finalBlocks: 18,
  hints: [],
  features: [8, 14],
  fallbacks: [],
};
const donation = { description: "Please consider supporting this project" };
const cup = { amountMsat: 250_000_000n, expirySeconds: 60 };
const list = {
  amountMsat: 2_000_000_000n,
  descriptionHash: "3925b6f67e2c340036ed12093dd44e0368df1b6ea26c53dbe4811f58fd5db8c1",
};
const beans = { amountMsat: 2_500_000_000n, description: "coffee beans", features: [8, 14, 99] };
const hop = (key, shortChannelId, baseMsat, ppm, marginBlocks) => ({
  key,
  shortChannelId,
  baseMsat,
  ppm,
  marginBlocks,
});
const HINT_X = "9e03a901b85534ff1e92c43c74431f7ce72046060fcf7a95c37e148f78c77255";
const STORE_PEER = "03d06758583bb5154774a6eb221b1276c9e82d65bbaceca806d90e20c108f4b1c7";

// What BOLT 11 says of each example, in the order of the file.
const VALID = [
  ["a donation", donation],
  ["a cup of coffee", { ...cup, description: "1 cup coffee" }],
  ["a cup of nonsense", { ...cup, description: "ナンセンス 1杯" }],
  ["a hashed description", list],
  ["testnet", { ...list, prefix: "tb", fallbacks: ["mk2QpYatsKicvFVuTAQLBryyccRXMUaGHP"] }],
  [
    "a route hint",
    {
      ...list,
      fallbacks: ["1RustyRX2oai4EYYDpQGWvEL62BBGqN9T"],
      hints: [
        [
          hop(`02${HINT_X}`, "66051x263430x1800", 1n, 20, 3),
          hop(`03${HINT_X}`, "197637x395016x2314", 2n, 30, 4),
        ],
      ],
    },
  ],
  ["P2SH", { ...list, fallbacks: ["3EktnHQD7RiAE6uzMj2ZifT9YgRrkSgzQX"] }],
  ["P2WPKH", { ...list, fallbacks: ["bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4"] }],
  [
    "P2WSH",
    { ...list, fallbacks: ["bc1qrp33g0q5c5txsp9arysrx4k6zdkfs4nce4xj0gdcccefvpysxf3qccfmv3"] },
  ],
  [
    "P2TR",
    { ...list, fallbacks: ["bc1pptdvg0d2nj99568qn6ssdy4cygnwuxgw2ukmnwgwz7jpqjz2kszse2s3lm"] },
  ],
  [
    "an amount in pico-bitcoin",
    {
      amountMsat: 967_878_534n,
      timestamp: 1_572_468_703,
      hash: "462264ede7e14047e9b249da94fefc47f41f7d02ee9b091815a5506bc8abf75f",
      description:
        'Blockstream Store: 88.85 USD for Blockstream Ledger Nano S x 1, "Back In My Day" ' +
        'Sticker x 2, "I Got Lightning Working" Sticker x 2 and 1 more items',
      expirySeconds: 604_800,
      finalBlocks: 10,
      hints: [[hop(STORE_PEER, "589390x3312x1", 1_000n, 2_500, 40)]],
    },
  ],
  ["an unknown odd feature", beans],
  ["capitals", beans],
  ["fields to skip", beans],
  [
    "metadata",
    {
      amountMsat: 1_000_000_000n,
      description: "payment metadata inside",
      metadata: "01fafaf0",
      features: [8, 14, 48],
    },
  ],
  // The example negates S and keeps the recovery id, so it is another key's signature.
  [
    "a high S",
    { ...donation, payeeKey: "02d0139ce7427d6dfffd26a326c18be754ef1e64672b42694ba5b23ef6e6e7803d" },
  ],
].map(([name, fields], position) => ({ name, position, fields: { ...COMMON, ...fields } }));

const INVALID = [
  /requires an unknown feature \(feature bit 100\)/,
  /checksum does not match/,
  /start of the invoice, such as lnbc, is missing/,
  /mixes capitals and small letters/,
  /no key can be recovered/,
  /too short/,
  /not a number with the multiplier/,
  /fraction of a millisatoshi/,
  /no payment secret/,
  /high S/,
].map((reason, position) => ({ reason, position }));

describeWith("shared", "the examples of BOLT 11", () => {
  test("none is left out", () => {
    const { valid, invalid } = vectors();
    expect([valid.length, invalid.length]).toEqual([VALID.length, INVALID.length]);
  });

  test.each(VALID)("$name is read field by field", ({ position, fields }) => {
    const text = vectors().valid[position];
    expect(readInvoice(text).value).toStrictEqual({ ...fields, text: text.toLowerCase() });
  });

  // The others have a fallback address, or their fields in another order.
  test.each(VALID.slice(0, 4))("$name is written letter for letter", ({ position, fields }) => {
    expect(writeInvoice(fields, privateKey)).toBe(vectors().valid[position]);
  });

  test.each(VALID)("$name is written with the same heading and terms", ({ position, fields }) => {
    const text = writeInvoice(fields, privateKey);
    const headingOf = (invoice) => invoice.slice(0, invoice.lastIndexOf("1")).toLowerCase();
    expect(headingOf(text)).toBe(headingOf(vectors().valid[position]));
    const { payeeKey } = COMMON;
    expect(readInvoice(text).value).toStrictEqual({ ...fields, payeeKey, fallbacks: [], text });
  });

  test.each(INVALID)("invalid example $position is refused: $reason", ({ position, reason }) => {
    const text = vectors().invalid[position];
    expect(looksLikeInvoice(text)).toBe(true);
    expect(readInvoice(text).error).toMatch(reason);
  });
});
