import fc from "fast-check";
import { expect, test } from "vitest";
import { INVOICE_CHARACTERS_MAX } from "../../../src/wire/invoice/invoice.js";
import { looksLikeInvoice } from "../../../src/wire/invoice/find-invoice.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { invoiceWith } from "./samples.js";

const text = invoiceWith();
const ADDRESS = "bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080";

test.each([
  ["alone", text],
  ["with its scheme", `lightning:${text}`],
  ["with slashes", `lightning://${text}`],
  ["from a QR code", `lightning:${text}`.toUpperCase()],
  ["with only the scheme in capitals", `LIGHTNING:${text}`],
  ["with only the invoice in capitals", `lightning:${text.toUpperCase()}`],
  ["in a BIP 21 URI", `bitcoin:${ADDRESS}?amount=0.1&lightning=${text}&label=Tea`],
  ["in a BIP 21 URI in capitals", `bitcoin:?lightning=${text}`.toUpperCase()],
  ["beside an offer", `bitcoin:?lno=lno1qq&lightning=${text}`],
  ["between spaces", ` \t${text}\r\n`],
  ["in quotes", `“${text}”`],
  ["in backticks", `\`${text}\``],
  ["in angle brackets, ending a sentence", `<lightning:${text}>.`],
  ["after a label", `Invoice: ${text}`],
  ["on the line after a label", `\n  Invoice (BOLT 11):\n  "lightning:${text}"`],
  ["broken over lines", text.replace(/.{40}/g, "$&\r\n  ")],
  ["with a zero-width space", text.replace(/.{40}/, "$&\u200b")],
])("an invoice is found %s", (_name, typed) => {
  expect(looksLikeInvoice(typed)).toBe(true);
  expect(readInvoice(typed).value.text).toBe(text);
});

test.each([
  ["lno1qcp4256ypq", /a BOLT 12 offer/],
  ["LIGHTNING:LNO1QCP4+\n 256YPQ", /a BOLT 12 offer/],
  ["bitcoin:?lno=lno1qcp4256ypq", /a BOLT 12 offer/],
  ["lnr1qqyqqqqqqq", /a BOLT 12 invoice request/],
  ["lni1qqyqqqqqqq", /a BOLT 12 invoice,/],
  ["LNURL1DP68GURN8GHJ7", /an LNURL/],
  ["lnurlp://shop.example/tea", /an LNURL/],
  ["https://shop.example/?lightning=LNURL1DP68GURN8GHJ7", /an LNURL/],
  ["lightning:alice@shop.example", /a name.*pay NAME/],
  [`bitcoin:${ADDRESS}?amount=1`, /holds no Lightning invoice/],
  ["lightning:", /not a Lightning invoice/],
  ["lnbc", /cut off/],
  [text.slice(20), /start of the invoice/],
  [`${text.slice(0, 50)}…`, /no letter or digit/],
  [`${text}\u001b[2J`, /no letter or digit/],
  // In lower case, the Kelvin sign is a k.
  [text.toUpperCase().replace("K", "\u212a"), /no letter or digit/],
])("lookalike %# is named: %j", (typed, reason) => {
  expect(looksLikeInvoice(typed)).toBe(true);
  expect(readInvoice(typed).error).toMatch(reason);
});

test.each([
  "",
  "alice",
  "lnd1",
  ADDRESS,
  "ab".repeat(100),
  "https://shop.example/",
  "amikopay://localhost/lnbc1",
  `amikopay://localhost/a?lightning=${text}`,
])("%j is not taken for an invoice", (typed) => {
  expect(looksLikeInvoice(typed)).toBe(false);
  expect(readInvoice(typed).error).toMatch(/^That is not a Lightning invoice\. Paste/);
});

test("a paste may be as long as the limit, and no longer", () => {
  expect(readInvoice(text.padEnd(INVOICE_CHARACTERS_MAX)).ok).toBe(true);
  const over = text.padEnd(INVOICE_CHARACTERS_MAX + 1);
  expect(looksLikeInvoice(over)).toBe(true);
  expect(readInvoice(over).error).toMatch(/at most 7089 characters/);
});

test("no text makes the reader throw, or comes back in a refusal", () => {
  const start = fc.constantFrom("", "lnbc", "lnbc1", "lightning:", "bitcoin:?lightning=", text);
  const property = fc.property(start, fc.string({ unit: "binary" }), (head, rest) => {
    const typed = `${head}\u0007${rest}`;
    expect(looksLikeInvoice(typed)).toBeTypeOf("boolean");
    expect(readInvoice(typed).error).toMatch(/^[ -~]+\.$/);
  });
  fc.assert(property, { seed: 11, numRuns: 500 });
});
