// The fields that say whom to pay, how much, and at what cost.
import type { Hex } from "../../../base/bytes.js";
import { refuse } from "../../../base/result.js";
import { maxMsat, msat, sat, toMsat, type Msat } from "../../../bitcoin/amount.js";
import { parseExpiry } from "../../../commands/requests/request-once.js";
import {
  EXPIRY_MAX_BLOCKS,
  targetOfInvoice,
  targetOfKey,
} from "../../../core/api/queries/payments.js";
import type { RouteLimits, Target } from "../../../core/api/types.js";
import type { Offer } from "../../../wire/bolt12/offer.js";
import { readOffer } from "../../../wire/bolt12/read-offer.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";
import { parseNodeKey } from "../../../wire/node-address.js";
import { isShortChannelId } from "../../../wire/short-channel-id.js";
import { fieldError, parsedBy, WHOLE, type Form, type Kind } from "./form.js";

// Eclair's defaults.
const FEE_FLAT_SAT = 21;
const FEE_PERCENT: Fraction = { numerator: 3n, denominator: 100n };
const NO_SHARE: Fraction = { numerator: 0n, denominator: 1n };

interface Fraction {
  readonly numerator: bigint;
  readonly denominator: bigint;
}

export const INVOICE: Kind<Invoice> = parsedBy("a BOLT 11 invoice", readInvoice);

export const OFFER: Kind<Offer> = parsedBy("a BOLT 12 offer", readOffer);

export const EXPIRY_SECONDS: Kind<number> = parsedBy("a number of seconds", (text) =>
  /^\d+$/.test(text) ? parseExpiry(text) : refuse("Send digits only."),
);

/** Unlike `NODE_ID`, it is a point of the curve: an onion can be made for it. */
export const PAYEE_ID: Kind<Hex> = parsedBy("a public key", parseNodeKey);

export const ROUTED_CHANNEL_ID: Kind<string> = {
  wanted: "a short channel id, such as 103x1x0",
  read: (text) => (isShortChannelId(text) ? text : undefined),
};

const MSAT: Kind<Msat> = {
  wanted: "a whole number of millisatoshi",
  read: (text) => (WHOLE.read(text) === undefined ? undefined : msat(BigInt(text))),
};

export const AMOUNT_MSAT: Kind<Msat> = {
  wanted: "a whole number of millisatoshi, 1 or more",
  read: (text) => MSAT.read(text) || undefined,
};

const PERCENT: Kind<Fraction> = {
  wanted: "a percentage, such as 3 or 0.25",
  read(text) {
    const [, whole, decimals = ""] = /^(\d{1,6})(?:\.(\d{1,20}))?$/.exec(text) ?? [];
    if (whole === undefined) return undefined;
    const denominator = 100n * 10n ** BigInt(decimals.length);
    return { numerator: BigInt(whole + decimals), denominator };
  },
};

/**
 * As in Eclair, a fee need be within only one of the two limits. But Eclair's default for the other
 * would let a caller who names one pay far more than that. The share is rounded down.
 */
export function feeCapIn(form: Form, amountMsat: Msat): Msat {
  const [flat, share] = [
    form.optional("maxFeeFlatSat", WHOLE),
    form.optional("maxFeePct", PERCENT),
  ];
  const isNamed = flat !== undefined || share !== undefined;
  const flatSat = sat(BigInt(flat ?? (isNamed ? 0 : FEE_FLAT_SAT)));
  const { numerator, denominator } = share ?? (isNamed ? NO_SHARE : FEE_PERCENT);
  return maxMsat(toMsat(flatSat), msat((amountMsat * numerator) / denominator));
}

export function limitsIn(form: Form, amountMsat: Msat): RouteLimits {
  const blocks = form.optional("maxCltvExpiryDelta", WHOLE) ?? EXPIRY_MAX_BLOCKS;
  if (blocks > EXPIRY_MAX_BLOCKS) {
    throw fieldError("maxCltvExpiryDelta", `may be at most ${EXPIRY_MAX_BLOCKS}`);
  }
  return {
    feeCapMsat: form.optional("maxFeeMsat", MSAT) ?? feeCapIn(form, amountMsat),
    expiryMaxBlocks: blocks,
  };
}

/** `amountMsat` goes before the invoice's own amount. */
export function invoiceTargetIn(form: Form): Target {
  const invoice = form.required("invoice", INVOICE);
  const amountMsat = form.optional("amountMsat", AMOUNT_MSAT) ?? invoice.amountMsat;
  if (amountMsat === undefined) {
    throw fieldError("amountMsat", "is missing. It is needed, since the invoice has no amount");
  }
  return targetOfInvoice(invoice, amountMsat);
}

export function nodeTargetIn(form: Form): Target {
  return targetOfKey(form.required("nodeId", PAYEE_ID), form.required("amountMsat", AMOUNT_MSAT));
}
