// What `parseinvoice` says of an offer.
import { grouped, quoted } from "../../base/text.js";
import { isoTime, readableTime, TIME_MAX_MS } from "../../base/times.js";
import { networkOfHash } from "../../bitcoin/chain-identity.js";
import { expiryOfOfferMs, whyNotPayOffer } from "../../core/api/queries/offers.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { reasonFields } from "../../explanations/explain.js";
import { chainsOf, priceMsatOf, type Offer } from "../../wire/bolt12/offer.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";

/** Its amount is for each item, and absent if the payer chooses, or if it has a `currency`. */
export type OfferView = Partial<AmountFields<"amount">> & {
  readonly offerId: string;
  /** Their names, or for one that is no Bitcoin network, the hash of its first block. */
  readonly chains: readonly string[];
  readonly currency?: string;
  /** In the currency's smallest unit. */
  readonly currencyAmount?: string;
  readonly description?: string;
  readonly issuer?: string;
  /** The key that signs its invoices. Beside `paths`, that need not be a node's. */
  readonly payee?: string;
  /** Where each blinded path starts: a node's key, or an end of a channel. */
  readonly paths: readonly string[];
  readonly expiresAt?: string;
  /** Zero for any number. */
  readonly quantityMax?: number;
  /** Why this node would not pay it. */
  readonly problem?: string;
};

export function offerView(view: ApiView, offer: Offer): OfferView {
  const { offerId, currency, description, issuer, quantityMax, paths = [] } = offer;
  const [priceMsat, expiresAtMs] = [priceMsatOf(offer), expiryOfOfferMs(offer)];
  return {
    offerId,
    chains: chainsOf(offer).map((hash) => networkOfHash(hash) ?? hash),
    ...(priceMsat !== undefined && amountFields("amount", priceMsat)),
    ...(currency && { currency, currencyAmount: `${offer.amount}` }),
    description,
    issuer,
    payee: offer.issuerKey,
    paths: paths.map(({ introduction: start }) =>
      typeof start === "string" ? start : `${start.shortChannelId}/${start.end}`,
    ),
    ...(Number.isFinite(expiresAtMs) && { expiresAt: isoTime(Math.min(expiresAtMs, TIME_MAX_MS)) }),
    quantityMax: quantityMax === undefined ? undefined : Number(quantityMax),
    problem: reasonFields(view.state.chain && whyNotPayOffer(view, offer)).reason,
  };
}

function describePrice({ amountMsat, currency, currencyAmount }: OfferView): string {
  if (currency) return `${currencyAmount} of the smallest unit of ${currency}`;
  return amountMsat === undefined ? "the payer's choice" : formatExact(amountMsat);
}

/** Names and values. */
export function offerRows(view: OfferView): string[][] {
  const { description, issuer, quantityMax, paths, expiresAt } = view;
  return [
    ["Amount", describePrice(view)],
    ...(description ? [["For", quoted(description)]] : []),
    ...(issuer ? [["Issuer", quoted(issuer)]] : []),
    ...(quantityMax === undefined
      ? []
      : [["Quantity", quantityMax === 0 ? "any" : `up to ${grouped(quantityMax)}`]]),
    ...(paths.length === 0 ? [["Payee", view.payee!]] : []),
    ...paths.map((start) => ["Payee", `hidden behind ${start}`]),
    ["Chain", view.chains.join(", ")],
    ["Expires", expiresAt ? readableTime(expiresAt) : "never"],
    ["Offer id", view.offerId],
  ];
}
