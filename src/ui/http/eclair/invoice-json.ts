// Invoices and feature bits, as Eclair shows them.
import { UserError, valueOrThrow } from "../../../base/errors.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";

/** By the even bit. */
const FEATURE_NAMES = new Map([
  [0, "option_data_loss_protect"],
  [4, "option_upfront_shutdown_script"],
  [6, "gossip_queries"],
  [8, "var_onion_optin"],
  [10, "gossip_queries_ex"],
  [12, "option_static_remotekey"],
  [14, "payment_secret"],
  [16, "basic_mpp"],
  [18, "option_support_large_channel"],
  [22, "option_anchors_zero_fee_htlc_tx"],
  [24, "option_route_blinding"],
  [26, "option_shutdown_anysegwit"],
  [28, "option_dual_fund"],
  [34, "option_quiesce"],
  [36, "option_attribution_data"],
  [38, "option_onion_messages"],
  [42, "option_provide_storage"],
  [44, "option_channel_type"],
  [46, "option_scid_alias"],
  [48, "option_payment_metadata"],
  [50, "option_zeroconf"],
  [54, "keysend"],
  [60, "option_simple_close"],
  [62, "option_splice"],
  [148, "trampoline_payment_prototype"],
]);

export function featuresJson(bits: readonly number[]): object {
  const activated: Record<string, "mandatory" | "optional"> = {};
  const unknown: number[] = [];
  for (const bit of bits) {
    const name = FEATURE_NAMES.get(bit - (bit % 2));
    if (name) activated[name] ??= bit % 2 === 0 ? "mandatory" : "optional";
    else unknown.push(bit);
  }
  return { activated, unknown };
}

export function invoiceJson(invoice: Invoice): object {
  const amount = invoice.amountMsat === undefined ? undefined : Number(invoice.amountMsat);
  if (amount !== undefined && !Number.isSafeInteger(amount)) {
    throw new UserError(
      "This invoice's amount is too large to show exactly as a number. Use /api/parseinvoice.",
    );
  }
  return {
    prefix: `ln${invoice.prefix}`,
    timestamp: invoice.timestamp,
    nodeId: invoice.payeeKey,
    serialized: invoice.text,
    description: invoice.description,
    descriptionHash: invoice.descriptionHash,
    paymentHash: invoice.hash,
    paymentMetadata: invoice.metadata,
    expiry: invoice.expirySeconds,
    minFinalCltvExpiry: invoice.finalBlocks,
    amount,
    features: featuresJson(invoice.features),
    routingInfo: invoice.hints.map((hops) =>
      hops.map(({ key, shortChannelId, baseMsat, ppm, marginBlocks }) => ({
        nodeId: key,
        shortChannelId,
        feeBase: Number(baseMsat),
        feeProportionalMillionths: ppm,
        cltvExpiryDelta: marginBlocks,
      })),
    ),
  };
}

/** For the text of an invoice that this node has made, or has read before. */
export const storedInvoiceJson = (text: string): object =>
  invoiceJson(valueOrThrow(readInvoice(text)));
