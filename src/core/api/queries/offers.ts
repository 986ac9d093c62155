// BOLT 12 offers: this node's own, and those that it may pay.
export { whyNotPayOffer } from "../../payments/offers/invoice-check.js";
export { PAYER_NOTE_BYTES_MAX } from "../../payments/offers/invoice-ticket.js";
export {
  expiryOfOfferMs,
  standingOfOffer,
  termsOfOffer,
} from "../../payments/offers/own-offers.js";
