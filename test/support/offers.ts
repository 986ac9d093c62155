// Steps that stories about offers share. A payer or payee of another make is played by hand.
import { expect } from "vitest";
import { fromHex } from "../../src/base/bytes.js";
import { valueOrThrow } from "../../src/base/errors.js";
import { GENESIS_HASH } from "../../src/bitcoin/chain-identity.js";
import { onInvoice } from "../../src/core/payments/offers/offer-payment.js";
import { signingKeyOf } from "../../src/core/payments/offers/own-offers.js";
import { sendMessage } from "../../src/core/routing/messages/send.js";
import {
  INVOICE_REQUEST_TYPE,
  writeInvoiceRequest,
} from "../../src/wire/bolt12/invoice-request.js";
import { INVOICE_TYPE, writeOfferInvoice } from "../../src/wire/bolt12/invoice.js";
import { decodeOffer } from "../../src/wire/bolt12/offer.js";
import { hexOf } from "../../src/wire/bolt12/records.js";
import { blindPath } from "../../src/wire/blinding/blinding.js";
import { openMessage } from "../../src/wire/blinding/onion-message.js";
import type { Untyped } from "./loose.js";
import type { Person } from "./story.js";

/** As its payer reads it. Without an amount, the payer chooses. */
export async function offerOf(payee: Person, amountSat?, more = {}) {
  const { offer } = await payee.run("createoffer", {
    amountSat: amountSat && BigInt(amountSat),
    description: "Coffee",
    ...more,
  });
  return valueOrThrow(decodeOffer(offer));
}

export async function paysOffer(payer: Person, offer, more = {}) {
  const paid = await payer.pay(offer, more);
  expect(paid, paid.reason).toMatchObject({ status: "committed", offerId: offer.offerId });
  return paid;
}

export function requestFor(payer: Person, offer, wish = {}) {
  const { random } = payer.story.world;
  const usual = { payerMetadata: random.hex(16), chain: GENESIS_HASH.regtest };
  return writeInvoiceRequest(offer, { ...usual, ...wish }, fromHex(random.hex(32)));
}

/** Sends requests for which no payment waits, to a neighbour. Gives the contents of the answers. */
export async function ask(payer: Person, way, ...requests) {
  const { story } = payer;
  const start = story.sent.length;
  await payer.perform((step) => {
    for (const request of requests) {
      const content = { type: INVOICE_REQUEST_TYPE, bytes: hexOf(request) };
      expect(sendMessage(step, way, { content, replyPathId: "00" })).toBe(true);
    }
  });
  await story.quiet();
  return story.sent
    .slice(start)
    .filter(({ to, kind }) => to === payer.name && kind === "onion_message")
    .map((message: Untyped) => {
      const opened: Untyped = valueOrThrow(openMessage(message, payer.sim.config.privateKey));
      return opened.letter.content;
    });
}

/** Begins a payment whose request is lost on the way, so that the test can answer it. */
export async function beginUnanswered(payer: Person, offer, more = {}) {
  const { story } = payer;
  story.cheat(payer, (each) => each.kind === "onion_message" && []);
  const paying = payer.beginPaying(offer, more);
  await story.world.runUntil(() => payer.state.invoiceWaits.size > 0);
  await story.quiet();
  story.cheat(payer, () => false);
  const [{ request, replyId }] = payer.state.invoiceWaits.all() as Untyped;
  const answer = (bytes, pathId = replyId) =>
    payer.perform((step) =>
      onInvoice(step, { content: { type: INVOICE_TYPE, bytes }, pathId } as Untyped),
    );
  return { paying, request, answer };
}

/** An invoice that the offer's own key has signed, with these terms. Its path leads nowhere. */
export function signedInvoice(payee: Person, offer, request, terms = {}, key?) {
  const { random, schedule } = payee.story.world;
  const payInfo = { baseMsat: 0n, ppm: 0, marginBlocks: 50, minMsat: 1n, maxMsat: 10n ** 12n };
  const path = blindPath([{ key: payee.key, data: {} }], random.hex(32));
  const usual: Untyped = {
    paths: [{ path, payInfo: { ...payInfo, features: "" } }],
    createdAtSeconds: Math.floor(schedule.nowMs / 1_000),
    expirySeconds: 3_600,
    hash: random.hex(32),
    amountMsat: offer.amount,
    mayBeSplit: true,
    payeeKey: offer.issuerKey,
  };
  const { secret } = payee.state.offers.require(offer.offerId);
  const signer = key ?? signingKeyOf(payee.sim.config, secret);
  return hexOf(writeOfferInvoice(request, { ...usual, ...terms }, signer));
}
