import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import {
  isSignedByPayer,
  readInvoiceRequest,
  writeInvoiceRequest,
} from "../../../src/wire/bolt12/invoice-request.js";
import { decodeOffer, writeOffer } from "../../../src/wire/bolt12/offer.js";
import { readOffer } from "../../../src/wire/bolt12/read-offer.js";
import { hexOf, OFFER_TYPES, recordsWithin } from "../../../src/wire/bolt12/records.js";
import { merkleRoot } from "../../../src/wire/bolt12/signature.js";
import { fromText, toText } from "../../../src/wire/bolt12/text.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

describeWith("shared", "BOLT 12's vectors", () => {
  const vectors = (name) => readSharedJson(`vectors/bolt12-${name}.json`);

  test.each(vectors("format-strings"))("a string: $comment", ({ string, valid }) => {
    expect(decodeOffer(string).ok).toBe(valid);
    expect(readOffer(string).ok).toBe(valid);
  });

  test.each(vectors("offers"))("an offer: $description", ({ bolt12, valid, fields }) => {
    const offer = readOffer(bolt12);
    expect(offer.ok).toBe(valid);
    if (!offer.ok) return;
    expect(offer.value.text).toBe(bolt12);
    expect(offer.value.records).toEqual(
      fields.map(({ type, hex }) => ({ type: BigInt(type), value: hex })),
    );
    // Written from its meaning, it lacks only the fields that nobody knows.
    expect(writeOffer(offer.value).records).toEqual(
      offer.value.records.filter(({ type }) => type % 2n === 0n),
    );
  });

  test.each(vectors("signatures"))("a Merkle root: $comment", ({ leaves, merkle }) => {
    const records = leaves.map((leaf) => {
      const [, type, value] = /^H\(`LnLeaf`,(..)..(\w*)\)$/.exec(Object.keys(leaf)[0]);
      return { type: BigInt(`0x${type}`), value };
    });
    expect(toHex(merkleRoot(records))).toBe(merkle);
  });

  test("the signed invoice request is read, checked, and written the same", () => {
    const { bolt12, signature } = vectors("signatures").find((each) => each.signature);
    const request = readInvoiceRequest(fromText("lnr", bolt12).value).value;
    expect(request).toMatchObject({ currency: "USD", amount: 100n, signature });
    expect(isSignedByPayer(request)).toBe(true);
    expect(isSignedByPayer({ ...request, records: request.records.slice(1) })).toBe(false);

    const offer = { records: recordsWithin(request.records, OFFER_TYPES) };
    const wish = { payerMetadata: "00".repeat(8) };
    const written = writeInvoiceRequest(offer, wish, fromHex("42".repeat(32)));
    expect(toText("lnr", hexOf(written))).toBe(bolt12);
  });
});
