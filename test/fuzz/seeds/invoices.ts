import { bech32 } from "@scure/base";
import { SIGNATURE_WORDS, TAGS } from "../../../src/wire/invoice/layout.js";
import { writeInvoice } from "../../../src/wire/invoice/write-invoice.js";
import { bytesField, field, FIELDS } from "../../wire/invoice/samples.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

const HOP = { key: PUBLIC_KEY, shortChannelId: "1x2x3", baseMsat: 1n, ppm: 2, marginBlocks: 3 };

const VARIANTS = [
  {},
  { prefix: "bc", amountMsat: undefined, description: "" },
  { prefix: "tb", amountMsat: 1n, description: undefined, descriptionHash: "cc".repeat(32) },
  { prefix: "tbs", hints: [[HOP, HOP], [HOP]], metadata: "01fa", features: [8, 14, 48, 99] },
];

const fallback = (version, length) =>
  field(TAGS.fallback, [version, ...bech32.toWords(new Uint8Array(length))]);

/** What our writer never adds. */
const FOREIGN_FIELDS = [
  bytesField(TAGS.payeeKey, PUBLIC_KEY),
  ...[fallback(0, 20), fallback(1, 32), fallback(17, 20)],
];

export function seeds(): Seeds {
  const invoices = VARIANTS.map((each) => writeInvoice({ ...FIELDS, ...each }, PRIVATE_KEY));
  const decoded = invoices.map((text) => bech32.decode(text, false));
  const joined = (heading, words) =>
    Buffer.concat([Buffer.from(`${heading} `), Buffer.from(words)]);
  return {
    pasted: [
      ...invoices,
      `Invoice: LIGHTNING:${invoices[0].toUpperCase()}`,
      `bitcoin:?amount=1&lightning=${invoices[0]}`,
    ],
    withChecksum: decoded.map(({ prefix, words }) => joined(prefix, words)),
    signed: decoded.map(({ prefix, words }, position) =>
      joined(prefix, [...words.slice(0, -SIGNATURE_WORDS), ...FOREIGN_FIELDS[position]]),
    ),
  };
}

export const words = [
  ...TEXT_WORDS,
  ...["lnbc", "lno1", "lnurl1", "lightning:", "bitcoin:", "https:", "?lno=", "a@b.example"],
  ...["21000000", "9223372036854775808"],
  ...Object.values(TAGS).map((tag) => Uint8Array.of(tag, 0, 1, 1)),
];
