// What a payer checks: of an offer before it asks, and of the invoice before it pays.
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { formatMsat } from "../../../bitcoin/amount.js";
import { GENESIS_HASH, networkOfHash } from "../../../bitcoin/chain-identity.js";
import { answers, readOfferInvoice, type OfferInvoice } from "../../../wire/bolt12/invoice.js";
import { chainsOf, signingKeysOf, type Offer } from "../../../wire/bolt12/offer.js";
import type { Step, View } from "../../kernel/step.js";
import type { InvoiceWait } from "../../records/memory/offers.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { hasSeen } from "../../routing/onion/seen.js";
import { expiryOfOfferMs } from "./own-offers.js";

/** Absent if nothing in the offer itself keeps this node from paying it now. */
export function whyNotPayOffer({ state, nowMs }: View, offer: Offer): PaymentFailure | undefined {
  const chain = state.knownChain;
  const chains = chainsOf(offer);
  if (!chains.includes(GENESIS_HASH[chain.network]))
    return {
      code: "offer-for-other-chain",
      network: chains.map(networkOfHash).find(Boolean),
      chain,
    };
  if (offer.currency) return { code: "offer-in-currency", currency: offer.currency };
  const lateSeconds = Math.floor((nowMs - expiryOfOfferMs(offer)) / 1_000);
  if (lateSeconds >= 0) return { code: "offer-expired", lateSeconds };
  return state.offers.get(offer.offerId) ? { code: "offer-is-own" } : undefined;
}

/** The user has said yes to the request. An invoice that differs from it in any way is not paid. */
export function checkedInvoice(
  step: Step,
  { order, request }: InvoiceWait,
  bytes: Hex,
): Result<OfferInvoice> {
  const read = readOfferInvoice(bytes);
  if (!read.ok) return read;
  const invoice = read.value;
  if (!signingKeysOf(order.offer).includes(invoice.payeeKey))
    return refuse("it is not signed by the offer's key");
  if (!answers(invoice, request)) return refuse("it is not for what was asked");
  if (invoice.amountMsat !== order.amountMsat)
    return refuse(`it is for ${formatMsat(invoice.amountMsat)}`);
  // Any node that has seen its preimage could keep a second payment.
  // And its failure would pass for that of another payment, with an app that follows the hash.
  const isUsed =
    hasSeen(step, "offered", invoice.hash) ||
    step.state.payments.all().some(({ hash }) => hash === invoice.hash);
  if (isUsed) return refuse("its hash has been used before");
  const isExpired = step.nowMs > (invoice.createdAtSeconds + invoice.expirySeconds) * 1_000;
  return isExpired ? refuse("by this node's clock it has expired") : ok(invoice);
}
