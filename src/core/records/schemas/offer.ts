// BOLT 12: the offers that this node has made, and what a payment keeps of its offer.
import * as v from "valibot";
import { bigInteger, bytes, msatAmount, nodeKey, number, text, type Stored } from "./fields.js";

export const OwnOffer = v.object({
  id: bytes,
  /** As it is published. Its terms are read from here. */
  text,
  /**
   * The id of its blinded paths, which also gives the key that signs for it. Absent from an offer
   * that names this node.
   */
  secret: v.optional(bytes),
  /** Under `[lightning] privacy`: the one peer by which it is asked, answered and paid. */
  onlyPeer: v.optional(nodeKey),
  externalId: v.optional(text),
  timeMs: number,
  retiredAtMs: v.optional(number),
  timesPaid: number,
  receivedMsat: msatAmount,
});
export type OwnOffer = Stored<typeof OwnOffer>;

/** One payment's use of an offer. */
export const Purchase = v.object({
  offerId: bytes,
  quantity: v.optional(bigInteger),
  payerNote: v.optional(text),

  /** For the payer: the signed invoice, which with the preimage proves the payment. */
  invoice: v.optional(text),
});
export type Purchase = Stored<typeof Purchase>;
