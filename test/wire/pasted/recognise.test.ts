import { describe, expect, test } from "vitest";
import { parseBitcoinUri } from "../../../src/wire/pasted/bitcoin-uri.js";
import { nameInstead, recognise } from "../../../src/wire/pasted/recognise.js";
import { whySecret } from "../../../src/wire/pasted/secrets.js";
import { takeWrapped } from "../../../src/wire/pasted/wrapped.js";
import * as samples from "./samples.js";

const { ADDRESSES, INVOICE, KEY, SEED, SIGNED, WIF, XPRV, psbtWith, urlOf, wrapped } = samples;
const ADDRESS = ADDRESSES.p2wpkh;

describe("naming", () => {
  test.each([
    [INVOICE, /Lightning invoice.*pay INVOICE/],
    [`LIGHTNING:${INVOICE.toUpperCase()}`, /Lightning invoice/],
    [urlOf("amikopay"), /request URL.*pay URL/],
    [urlOf("amikolink"), /link URL.*makelink NAME URL/],
    [`${KEY}@example.invalid:9735`, /node's address.*connect/],
    [KEY, /node's key.*keysend/],
    ...Object.values(ADDRESSES).map((each) => [each, /for (regtest|a test network).*sendonchain/]),
    [samples.segwit(0, 20, "bc"), /address for mainnet/],
    [`${ADDRESS}q`, /mistyped/],
    [`bitcoin:${ADDRESS}?amount=1`, /bitcoin: URI.*sendonchain URI/],
    [`bitcoin:${ADDRESS}?lightning=${INVOICE}`, /with a Lightning invoice.*: pay URI/],
    ["bitcoin:?lno=lno1qcp4256ypq", /BOLT 12 offer.*pay OFFER/],
    ["bitcoin:?sp=sp1qq", /silent payment.*cannot pay/],
    ["lno1qcp4256ypq", /BOLT 12 offer.*pay OFFER/],
    ["LNURL1DP68GURN8GHJ7", /LNURL.*cannot pay/],
    ["₿shop@example.invalid", /name@domain.*pay NAME/],
    [SIGNED.signature, /signature.*verifymessage/],
    [psbtWith(2).toBase64(), /PSBT.*signpsbt PSBT/],
    [psbtWith(2).toHex(), /PSBT.*signpsbt PSBT/],
    ["/tmp/a.psbt", /signpsbt FILE/],
    ["ab".repeat(32), /hash.*lookup/],
  ])("sample %# is named, bare or as it is copied, and is not repeated", (text, expected) => {
    for (const typed of [text, ` "${text}" `, `Here (it is): <${text}>.`]) {
      const sentence = nameInstead(recognise(typed), "a command");
      expect(sentence).toMatch(expected);
      expect(sentence).not.toContain(text.slice(-12));
    }
  });

  test.each(["", "bob", "500", "makemeetingpoint", `pya ${INVOICE}`, "pya shop@example.invalid"])(
    "other text %# is not",
    (text) => expect(recognise(text)).toBeUndefined(),
  );
});

describe("bitcoin: URIs", () => {
  const uri = (query) => parseBitcoinUri(`bitcoin:${ADDRESS}?${query}`);

  test.each([
    ["amount=20.3", 2_030_000_000n],
    ["amount=1.000", 100_000_000n],
    ["AMOUNT=.00000546", 546n],
    ["amount=0.0000100000", 1_000n],
    ["req-amount=5.", 500_000_000n],
    ["label=a&amp;amount=1", 100_000_000n],
    ["amount=0&x=1&x=2&pop=app%3a", undefined],
  ])("%s", (query, amountSat) => expect(uri(query).value.amountSat).toBe(amountSat));

  test.each([
    ["amount=50,000.00", /no decimal number/],
    ["amount=1e-3", /no decimal number/],
    ["amount=-1", /no decimal number/],
    ["amount=0.000000001", /fraction of a satoshi/],
    ["amount=21000001", /more than can exist/],
    ["amount=42&Amount=42", /"amount" twice/],
    ["label=a&label=b", /"label" twice/],
    ["REQ-something=1", /requires "REQ-something"/],
    ["req-pop=app%3a", /requires "req-pop"/],
    [`bc=${ADDRESS}`, /starts with bc1/],
    [`label=${"x".repeat(8_192)}`, /over 8,192/],
  ])("refusal %#", (query, reason) => expect(uri(query).error).toMatch(reason));

  test("texts are decoded, and addresses keep their case and order", () => {
    const text = `BITCOIN:${ADDRESSES.p2sh}?Label=Zo%C3%AB%20%26%20Co&message=a&bcrt=${ADDRESS}`;
    expect(parseBitcoinUri(text).value).toMatchObject({
      addresses: [ADDRESSES.p2sh, ADDRESS],
      label: "Zoë & Co",
      message: "a",
    });
  });
});

describe("secrets", () => {
  const words = SEED.split(" ");
  test.each([
    SEED,
    `request 5 "${SEED.toUpperCase()}"`,
    words.map((word, index) => `${index + 1}. ${word}`).join("\r\n"),
    words.with(4, "mistyped").join(", "),
    `${"abandon ".repeat(11)}about`,
    WIF,
    `p2wpkh:${WIF} 500`,
    `sendonchain ${WIF.slice(0, -1)}1`,
    `wpkh(${XPRV}/0/*)`,
  ])("secret %# is one", (text) => expect(whySecret(text)).toMatch(/seed words|private key/));

  test.each([
    "request 5 for the coffee and the cake that we had on the first day of the year",
    "deposit shop 1000\nlist\n".repeat(10),
    INVOICE,
    wrapped(urlOf("amikopay"), 51),
    wrapped(psbtWith(200).toBase64(), 52),
  ])("text %# is none", (text) => expect(whySecret(text)).toBeUndefined());
});

describe("wrapped lines", () => {
  function unwrap(text) {
    const [first, ...rest] = text.split("\n");
    const { line, taken } = takeWrapped([first, ...rest], 0);
    return [line, ...rest.slice(taken)];
  }

  test.each([
    `pay ${INVOICE}`,
    `pay bitcoin:${ADDRESS}?amount=0.001&lightning=${INVOICE}`,
    `pay ${urlOf("amikopay")}`,
    `connect ${KEY}@example.invalid:9735`,
    `signpsbt ${psbtWith(2).toBase64()}`,
    `signpsbt ${psbtWith(20).toHex()}`,
    SIGNED.signature,
  ])("line %# is put together at any width, and takes nothing after it", (line) => {
    for (let columns = 50; columns <= 100; columns++) {
      for (const next of ["y", "help", "500", INVOICE]) {
        expect(unwrap(`${wrapped(line, columns)}\n${next}`)).toEqual([line, next]);
      }
    }
  });

  test("a mail's quoting, blank lines and words after the end do no harm", () => {
    expect(unwrap(`pay ${wrapped(INVOICE, 60, "\n\n> ")} --yes`)).toEqual([`pay ${INVOICE} --yes`]);
  });

  test("a damaged invoice is one line, and leaves the next command", () => {
    const cut = INVOICE.slice(0, 180);
    expect(unwrap(`${wrapped(cut, 60)}\nhelp`)).toEqual([cut, "help"]);
  });

  test("an answer never becomes part of a URI's amount, or of a host", () => {
    for (const lines of [
      [`bitcoin:${ADDRESS}?amount=0.1`, "1"],
      [`${KEY}@example.invalid`, "a-link-with-a-very-long-name"],
    ]) {
      expect(unwrap(lines.join("\n"))).toEqual(lines);
    }
  });
});
