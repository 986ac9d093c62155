// What an offer, and the messages about it, tell the node that reads them.
import type { Hex } from "../../../base/bytes.js";
import { plural, quoted } from "../../../base/text.js";
import { formatMsat, msat } from "../../../bitcoin/amount.js";
import type { Letter } from "../../../wire/blinding/onion-message.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";
import type { RelayTerms } from "../../../wire/blinding/payload.js";
import { readInvoiceError } from "../../../wire/bolt12/invoice-error.js";
import { INVOICE_REQUEST_TYPE, readInvoiceRequest } from "../../../wire/bolt12/invoice-request.js";
import { INVOICE_TYPE, readOfferInvoice } from "../../../wire/bolt12/invoice.js";
import type { Offer } from "../../../wire/bolt12/offer.js";
import type { Move } from "../../report/traffic.js";
import { OUTSIDER, type NameOf } from "./names.js";

function signer(key: Hex, nameOf: NameOf): string {
  return nameOf(key) === OUTSIDER ? "a key that no lab node has" : `the key of ${nameOf(key)}`;
}

function describePath({ introduction, hops }: BlindedPath, nameOf: NameOf): string {
  const start =
    typeof introduction === "string"
      ? nameOf(introduction)
      : `an end of channel ${introduction.shortChannelId}`;
  return hops.length === 1
    ? `a blinded path that begins and ends at ${start}`
    : `a blinded path from ${start}, with ${plural(hops.length - 1, "hidden node")}`;
}

export function describeFee({ baseMsat, ppm }: RelayTerms): string {
  if (baseMsat === 0n && ppm === 0) return "no fee";
  return `a fee of ${formatMsat(baseMsat)}${ppm > 0 ? ` and ${ppm} millionths` : ""}`;
}

export function fromOffer(offer: Offer, nameOf: NameOf): string[] {
  const { amount, description = "", issuerKey, paths = [] } = offer;
  const price = amount === undefined ? "any amount" : formatMsat(msat(amount));
  const under = issuerKey ? `, under ${signer(issuerKey, nameOf)}` : "";
  return [
    `Offer: ${price} for ${quoted(description)}${under}.`,
    ...paths.map((path) => `Offer: ask by ${describePath(path, nameOf)}.`),
  ];
}

function fromLetter(from: string, { content, replyPath }: Letter, nameOf: NameOf): string[] {
  const { type, bytes = "" } = content ?? {};
  const request = type === INVOICE_REQUEST_TYPE ? readInvoiceRequest(bytes) : undefined;
  if (request?.ok) {
    const { requestedMsat, payerKey, payerNote, bip353Name } = request.value;
    const amount = requestedMsat === undefined ? "" : ` of ${formatMsat(requestedMsat)}`;
    return [
      `Message: from ${from}, a request for an invoice${amount}, under ${signer(payerKey, nameOf)}.`,
      ...(payerNote ? [`Message: the payer's note is ${quoted(payerNote)}.`] : []),
      ...(bip353Name ? [`Message: the payer used ${bip353Name.name}@${bip353Name.domain}.`] : []),
      ...(replyPath ? [`Message: answer by ${describePath(replyPath, nameOf)}.`] : []),
    ];
  }
  const invoice = type === INVOICE_TYPE ? readOfferInvoice(bytes) : undefined;
  if (invoice?.ok) {
    const { amountMsat, payeeKey, paths } = invoice.value;
    return [
      `Message: from ${from}, an invoice of ${formatMsat(amountMsat)}, under ${signer(payeeKey, nameOf)}.`,
      ...paths.map(
        ({ path, payInfo }) =>
          `Invoice: pay by ${describePath(path, nameOf)}, for ${describeFee(payInfo)}.`,
      ),
    ];
  }
  const error = readInvoiceError(bytes);
  return [`Message: from ${from}, a refusal: ${quoted((error.ok && error.value.text) || "")}.`];
}

/** For an onion message, or a message of a search for a lead-in. */
export function fromTalk(move: Move, nameOf: NameOf): string[] {
  const { kind, from, letter, nextKey, goalKey, amountMsat, leadIn } = move;
  if (kind === "ask") {
    const what = amountMsat ? formatMsat(amountMsat) : "a message";
    return [`Search: ${from} seeks a way to ${nameOf(goalKey)}, for ${what}.`];
  }
  if (kind === "no-way") return [`Search: ${from} has no way on.`];
  if (leadIn) {
    const fee = move.cargo ? "" : `, for ${describeFee(leadIn.payInfo)}`;
    return [
      `Search: ${from} has a blinded way of ${plural(leadIn.path.hops.length, "hop")}${fee}.`,
    ];
  }
  if (letter) return fromLetter(from, letter, nameOf);
  return [
    nextKey
      ? `Message: from ${from}, sealed, to pass on to ${nameOf(nextKey)}.`
      : `Message: from ${from}, sealed.`,
  ];
}
