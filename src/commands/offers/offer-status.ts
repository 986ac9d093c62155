// An offer of this node's, as `offers`, `lookup` and `cancel` find and show it.
import { isoTime } from "../../base/times.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import { expiryOfOfferMs, standingOfOffer, termsOfOffer } from "../../core/api/queries/offers.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { OwnOffer } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { priceMsatOf } from "../../wire/bolt12/offer.js";
import { readOffer } from "../../wire/bolt12/read-offer.js";
import { findPayment } from "../payments/find-payment.js";
import { amountFields } from "../views/amounts.js";
import type { PaymentStatus } from "../views/payment-status.js";

/** Its amount is zero if the payer chooses. */
export type OfferStatus = PaymentStatus & { readonly offer: string };

export function offerStatus(view: ApiView, own: OwnOffer): OfferStatus {
  const terms = termsOfOffer(own);
  const status = standingOfOffer(view, own);
  const expiresAtMs = expiryOfOfferMs(terms);
  const { id, externalId, timesPaid, retiredAtMs = expiresAtMs } = own;
  return {
    id,
    type: "received",
    status,
    externalId,
    requestId: id,
    receipt: terms.description ?? "",
    ...amountFields("amount", priceMsatOf(terms) ?? ZERO_MSAT),
    ...amountFields("fee", ZERO_MSAT),
    startedAt: isoTime(own.timeMs),
    ...(status === "open"
      ? Number.isFinite(expiresAtMs) && { expiresAt: isoTime(expiresAtMs) }
      : { endedAt: isoTime(retiredAtMs) }),
    offerId: id,
    offer: own.text,
    isPublic:
      terms.paths?.some(({ introduction }) => introduction === view.config.publicKey) ?? true,
    quantityMax: terms.quantityMax === undefined ? undefined : Number(terms.quantityMax),
    timesPaid,
    ...amountFields("received", own.receivedMsat),
  };
}

/** By its text, its id or its external id. Of several with one external id, the newest. */
function findOffer(node: AmikoNode, name: string): Promise<OfferStatus | undefined> {
  const pasted = readOffer(name);
  const id = pasted.ok ? pasted.value.offerId : name.trim().toLowerCase();
  return node.read((view) => {
    const { offers } = view.state;
    const own = offers.get(id) ?? offers.all().findLast((each) => each.externalId === name);
    return own && offerStatus(view, own);
  });
}

/** An offer, a request or a payment to this node. An offer's payments bear its external id too. */
export async function findBill(node: AmikoNode, name: string): Promise<PaymentStatus | undefined> {
  const found = await findPayment(node, "received", name);
  if (found && !found.offerId && !found.endedAt) return found;
  return (await findOffer(node, name)) ?? found;
}
