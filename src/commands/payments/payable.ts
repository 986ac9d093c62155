// What `pay` is given.
import { ok, refuse, type Result } from "../../base/result.js";
import { asTyped, printable, quoted } from "../../base/text.js";
import { formatSat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { priceMsatOf, type Offer } from "../../wire/bolt12/offer.js";
import { looksLikeOffer, readOffer } from "../../wire/bolt12/read-offer.js";
import { looksLikeName } from "../../wire/dns/payee-name.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { isBitcoinUri, parseBitcoinUri } from "../../wire/pasted/bitcoin-uri.js";
import { parseUrl, type AmikoUrl } from "../../wire/urls.js";
import { parseNamedPayee, type NamedPayee } from "../names/named-payee.js";

const WORDS_CHARACTERS_MAX = 200;

/** A URI's amount is what the user saw, so its invoice may ask for no more. */
export function invoiceInUri(text: string): Result<Invoice> {
  const [uri, invoice] = [parseBitcoinUri(text), readInvoice(text)];
  if (!uri.ok || !invoice.ok || uri.value.amountSat === undefined) return invoice;
  const { amountSat } = uri.value;
  const { amountMsat } = invoice.value;
  if (amountMsat === undefined)
    return ok({ ...invoice.value, amountMsat: toMsat(amountSat), isAmountFromUri: true });
  // The URI has no room for a fraction of a satoshi.
  if (amountMsat / 1_000n <= amountSat) return invoice;
  return refuse(
    `That bitcoin: URI says ${formatSat(amountSat)}, but the invoice in it asks for more. ` +
      "Ask the payee which is right.",
  );
}

/** A URI that has an invoice too is paid by that, which needs no answer from the payee first. */
export function isOfferAlone(text: string): boolean {
  if (!looksLikeOffer(text)) return false;
  const uri = isBitcoinUri(text) && parseBitcoinUri(text);
  const invoice = uri && uri.ok && uri.value.invoice;
  return !invoice || looksLikeOffer(invoice);
}

/** With the amount of the URI that held it, if the offer itself has none. */
export type PastedOffer = Offer & { readonly uriAmountSat?: Sat };

export function offerIn(text: string): Result<PastedOffer> {
  const [uri, offer] = [parseBitcoinUri(text), readOffer(text)];
  if (!uri.ok || !offer.ok || uri.value.amountSat === undefined) return offer;
  const { amountSat } = uri.value;
  if (offer.value.amount === undefined) return ok({ ...offer.value, uriAmountSat: amountSat });
  if ((priceMsatOf(offer.value) ?? 0n) / 1_000n <= amountSat) return offer;
  return refuse(
    `That bitcoin: URI says ${formatSat(amountSat)}, but the offer in it asks for more. ` +
      "Ask the payee which is right.",
  );
}

/** For `pay bob 500`, `pay 500 to bob`, and other words that are no URL. */
async function whyNotByName(text: string, node: AmikoNode): Promise<string> {
  const words = text.trim().normalize("NFC").split(/\s+/);
  const parts = words.flatMap((_, at) => [words.slice(at), words.slice(0, at + 1)]);
  const phrases = [...parts.map((part) => part.join(" ")), ...words];
  const link = await node.read(({ state }) => phrases.find((each) => state.links.get(each)));
  const amount = phrases.map((each) => parseAmount(each)).find((each) => each.ok);
  const satoshi = amount && words.length > (link ? 1 : 0) ? amount.value : "SATOSHI";
  const name = words.find(looksLikeName);
  if (name !== undefined)
    return `The name comes first, and then only the amount: pay ${asTyped(printable(name))} ${satoshi}`;
  if (link === undefined) {
    return (
      "That is neither a request URL (amikopay://…) nor an invoice or offer (ln…). Ask the payee for " +
      `one, which "request ${satoshi}" makes.`
    );
  }
  return (
    `${quoted(link)} is a link, and pay takes a request URL, an invoice or an offer. Ask the payee for ` +
    `one, which "request ${satoshi}" makes. To pay without: keysend ${asTyped(link)} ${satoshi}`
  );
}

export async function parsePayable(
  text: string,
  node: AmikoNode,
): Promise<Result<AmikoUrl | Invoice | PastedOffer | NamedPayee>> {
  if (looksLikeName(text)) return parseNamedPayee(text, node);
  if (isOfferAlone(text)) return offerIn(text);
  if (isBitcoinUri(text)) return invoiceInUri(text);
  if (looksLikeInvoice(text)) return readInvoice(text);
  const isUrl = text.includes("://") || text.length > WORDS_CHARACTERS_MAX;
  return isUrl ? parseUrl(text, "amikopay") : refuse(await whyNotByName(text, node));
}
