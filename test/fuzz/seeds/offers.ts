import { fromHex } from "../../../src/base/bytes.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { writeTicket } from "../../../src/core/payments/offers/invoice-ticket.js";
import { blindPath } from "../../../src/wire/blinding/blinding.js";
import { writeInvoiceError } from "../../../src/wire/bolt12/invoice-error.js";
import { writeInvoiceRequest } from "../../../src/wire/bolt12/invoice-request.js";
import { writeOfferInvoice } from "../../../src/wire/bolt12/invoice.js";
import { writeOffer } from "../../../src/wire/bolt12/offer.js";
import { bytesOf } from "../../../src/wire/bolt12/records.js";
import type { Untyped } from "../../support/loose.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { TEXT_WORDS, type Seeds } from "../target.js";

const PATH = blindPath([{ key: PUBLIC_KEY, data: { pathId: "01" } }], "11".repeat(32));
const PAY_INFO = { baseMsat: 1n, ppm: 2, marginBlocks: 3, minMsat: 4n, maxMsat: 5n, features: "" };

export const TERMS: Untyped = {
  paths: [{ path: PATH, payInfo: PAY_INFO }],
  createdAtSeconds: 1_800_000_000,
  expirySeconds: 60,
  hash: "aa".repeat(32),
  amountMsat: 5n,
  mayBeSplit: true,
  payeeKey: PUBLIC_KEY,
};

const OFFERS = [
  { issuerKey: PUBLIC_KEY },
  { paths: [PATH, { ...PATH, introduction: { shortChannelId: "1x2x3", end: 1 } }], metadata: "02" },
  { issuerKey: PUBLIC_KEY, amount: 100n, currency: "USD", description: "Thé", issuer: "Shop" },
  {
    ...{ issuerKey: PUBLIC_KEY, chains: [GENESIS_HASH.regtest], features: "02" },
    ...{ expiresAtSeconds: 1n, quantityMax: 0n },
  },
];

const WISH: Untyped = {
  ...{ payerMetadata: "0102", chain: GENESIS_HASH.regtest, requestedMsat: 5n, quantity: 2n },
  ...{ payerNote: "Hi", bip353Name: { name: "a", domain: "b.example" }, requestFeatures: "02" },
};

export function seeds(): Seeds {
  const offers = OFFERS.map((fields: Untyped) => writeOffer(fields));
  const requests = offers.map((offer) => writeInvoiceRequest(offer, WISH, PRIVATE_KEY));
  const invoices = requests.map((request) => writeOfferInvoice(request, TERMS, PRIVATE_KEY));
  const ticket = { offerId: offers[0].offerId, serial: 1, untilSteadyMs: 2, amountMsat: 3n };
  return {
    pasted: offers.flatMap(({ text }) => [
      `Offer:  ${text.slice(0, 30)}+\n ${text.slice(30)}`,
      `bitcoin:?lno=${text.toUpperCase()}`,
    ]),
    offer: offers.map(({ records }) => bytesOf(records)),
    request: requests.map(bytesOf),
    invoice: invoices.map(bytesOf),
    signedInvoice: invoices.map((records) => bytesOf(records.slice(0, -1))),
    error: [writeInvoiceError({ field: 82n, suggestedValue: "01", text: "No" }), "0405024869"].map(
      fromHex,
    ),
    ticket: [ticket, { ...ticket, quantity: 2n, payerNote: "Hi", name: "a@b" }].map(
      (each: Untyped) => fromHex(writeTicket(each)),
    ),
  };
}

export const words = [...TEXT_WORDS, "lno1", "+", "{{+}}", "{{q}}", "lightning:", "&lightning="];
