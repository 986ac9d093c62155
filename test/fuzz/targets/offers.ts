import assert from "node:assert/strict";
import { toHex } from "../../../src/base/bytes.js";
import { readTicket, writeTicket } from "../../../src/core/payments/offers/invoice-ticket.js";
import { readInvoiceError, writeInvoiceError } from "../../../src/wire/bolt12/invoice-error.js";
import {
  isSignedByPayer,
  readInvoiceRequest,
  writeInvoiceRequest,
} from "../../../src/wire/bolt12/invoice-request.js";
import { answers, readOfferInvoice, writeOfferInvoice } from "../../../src/wire/bolt12/invoice.js";
import { offerIdOf } from "../../../src/wire/bolt12/offer.js";
import { looksLikeOffer, readOffer } from "../../../src/wire/bolt12/read-offer.js";
import { hexOf, readStream, RECORDS_MAX } from "../../../src/wire/bolt12/records.js";
import { withSignature } from "../../../src/wire/bolt12/signature.js";
import { toText } from "../../../src/wire/bolt12/text.js";
import { record } from "../../../src/wire/codec/fields.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted, roundTrips } from "../oracle.js";
import { TERMS } from "../seeds/offers.js";
import { textOf, type Target } from "../target.js";

function checkOffer(text: string): boolean {
  const offer = readOffer(text);
  if (!offer.ok) return isAccepted(offer, text);
  assert(looksLikeOffer(text), "pay would take this offer for something else");
  assert.deepEqual(readOffer(offer.value.text.toUpperCase()), offer);
  if (offer.value.records.length > RECORDS_MAX - 3) return true;
  const written = writeInvoiceRequest(offer.value, { payerMetadata: "00" }, PRIVATE_KEY);
  const request = readInvoiceRequest(hexOf(written)).value;
  assert.equal(offerIdOf(request.records), offer.value.offerId);
  assert(isSignedByPayer(request));
  return true;
}

export const target: Target = {
  pasted: (input) => checkOffer(textOf(input)),
  offer: (input) => checkOffer(toText("lno", toHex(input))),

  request(input) {
    const request = readInvoiceRequest(toHex(input));
    if (!request.ok) return isAccepted(request);
    const { records } = request.value;
    assert.equal(hexOf(records), toHex(input));
    offerIdOf(records);
    isSignedByPayer(request.value);
    if (records.length > RECORDS_MAX - 9) return true;
    const invoice = readOfferInvoice(hexOf(writeOfferInvoice(records, TERMS, PRIVATE_KEY)));
    assert(answers(invoice.value, records));
    return true;
  },

  invoice: (input) => isAccepted(readOfferInvoice(toHex(input))),

  signedInvoice(input) {
    const stream = readStream(record({}), toHex(input));
    if (!stream.ok || !stream.value.records.some(({ type }) => type < 240n)) return false;
    const signed = withSignature("invoice", stream.value.records, PRIVATE_KEY);
    const invoice = readOfferInvoice(hexOf(signed));
    // BIP 340 leaves out a key's first byte.
    if (invoice.ok) assert.equal(invoice.value.payeeKey.slice(2), PUBLIC_KEY.slice(2));
    return isAccepted(invoice);
  },

  error: (input) => roundTrips(toHex(input), readInvoiceError, writeInvoiceError),

  ticket(input) {
    const ticket = readTicket(toHex(input));
    if (ticket) assert.deepEqual(readTicket(writeTicket(ticket)), ticket);
    return ticket !== undefined;
  },
};
