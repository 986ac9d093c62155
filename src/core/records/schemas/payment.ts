// Payments that are under way, as their payer and their payee store them.
import * as v from "valibot";
import {
  bytes,
  channelId,
  flag,
  msatAmount,
  nodeKey,
  number,
  paymentHash,
  paymentId,
  preimage,
  text,
  type Stored,
} from "./fields.js";
import { HtlcRef } from "./ledger.js";
import { Purchase } from "./offer.js";
import { PaymentFailure } from "./payment-failure.js";

/** By a request's URL and a meeting point, or by onions. */
export const method = v.picklist(["request", "bolt11", "keysend", "bolt12"]);
export type Method = Stored<typeof method>;

/** What one part of a payment moved over one of our channels. */
export const PaymentLeg = v.object({
  channelId,
  peerKey: nodeKey,
  /** With the fee. */
  amountMsat: msatAmount,
  feeMsat: msatAmount,
  /** Absent from rows of format version 1. */
  link: v.optional(text),
  /** For the payer, once the payment is committed. */
  htlcId: v.optional(number),
  /** For the payer of an onion: each HTLC on its way, with the node that it reaches. */
  route: v.optional(
    v.array(v.object({ id: text, key: nodeKey, amountMsat: msatAmount, expiryHeight: number })),
  ),
});
export type PaymentLeg = Stored<typeof PaymentLeg>;

/** What the payer and the payee both know, and what history keeps. */
export const paymentTerms = {
  id: paymentId,
  method,
  /** For "bolt11". */
  invoice: v.optional(text),
  /** For "bolt12". */
  purchase: v.optional(Purchase),
  /** The BIP 353 name by which the payer found the offer or the invoice, as `name@domain`. */
  paidName: v.optional(text),
  /** An invoice's is its hash. The payer of an offer has the offer's id, and its payee, like a keysend's, a made-up one. */
  requestId: text,
  /** The user's own name for the payment, or for its request. */
  externalId: v.optional(text),
  startedAtMs: number,
  amountMsat: msatAmount,
  receipt: text,
  /** For a request, it comes with the payer's yes. */
  hash: v.optional(paymentHash),
};

/** The payer's, from when it knows the amount, so that it ends as a row in the log. */
export const Payment = v.object({
  ...paymentTerms,
  payeeKey: nodeKey,
  feeMsat: msatAmount,
  /** Its place among the payments that this node has sent by onions. */
  sentIndex: v.optional(number),
  /** The peer that finds its route. Its legs' routes end there. */
  trampolineKey: v.optional(nodeKey),
  /** In how many parts it was sent, and the link that the first left by. */
  parts: v.optional(number),
  link: v.optional(text),
  legs: v.optional(v.array(PaymentLeg)),
  /** While this is above zero, the payment may still commit. */
  htlcsOut: number,
  /** The first thing that went wrong after the funds were locked. */
  trouble: v.optional(PaymentFailure),
  /** It is from a state that may be old, so it may have gone on by HTLCs that we have forgotten. */
  mayHaveEnded: flag,
});
export type Payment = Stored<typeof Payment>;

export const Request = v.object({
  /** An invoice's is its hash. */
  id: bytes,
  secret: bytes,
  /** Zero in an invoice that leaves it to the payer. */
  amountMsat: msatAmount,
  /** It is paid by this BOLT 11 invoice, and has no URL. */
  invoice: v.optional(
    v.object({
      text,
      /** Absent from a hold invoice that was made from its hash. */
      preimage: v.optional(preimage),
      isHold: flag,
      /** It bears a key of its own, and not the node's. */
      isMasked: flag,
      /** The expiry that it asks of the payer, where that is not the usual one. */
      finalBlocks: v.optional(number),
    }),
  ),
  /** An invoice's place among all that this node has made. */
  addIndex: v.optional(number),
  receipt: text,
  /** The only link that it may be paid over, if the user has chosen one. */
  link: v.optional(text),
  externalId: v.optional(text),
  timeMs: number,
  expiresAtMs: number,
  /** How many attempts it has had. */
  tries: number,
  /** The one attempt that may bring in money. */
  liveAttemptId: v.optional(paymentId),
  /** It is from a state that may be old, so it may have been paid since. */
  mayHaveEnded: flag,
});
export type Request = Stored<typeof Request>;

/** A hold invoice's payment has arrived whole, and waits to be settled or given back. */
export const holdTerms = {
  timeMs: number,
  height: number,
  /** What the preimage would get us. */
  amountMsat: msatAmount,
  /** It is given back at this height, or where blocks cannot be counted, at this time. */
  untilHeight: number,
  untilMs: number,
};

/** The last numbers that were given to an invoice as it was made, and as it was paid. */
export const InvoiceCounts = v.object({
  /** So many rows of history are from before invoices were numbered. */
  earlierRows: number,
  added: number,
  settled: number,
  /** The same for our own payments of invoices, and our keysends, as they begin. */
  sent: number,
});
export type InvoiceCounts = Stored<typeof InvoiceCounts>;

/** The payee's record of one payer's try, from when that is shown the quote, or its first part comes. */
export const Attempt = v.object({
  ...paymentTerms,
  preimage: v.optional(preimage),
  /** The HTLCs that have arrived, and that wait for the rest. */
  parts: v.array(HtlcRef),
  /** For an offer: the number of its invoice, in the run that signed it. */
  serial: v.optional(number),
  /** For a hold invoice: the expiry that the first part's onion names. */
  payersExpiryHeight: v.optional(number),
  hold: v.optional(v.object(holdTerms)),
});
export type Attempt = Stored<typeof Attempt>;
