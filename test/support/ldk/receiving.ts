// The payments that reach LDK, for itself or to pass on.
import { bytesOf, channelIdOf, hexOf, ldk, unwrap, variantOf } from "./bindings.js";
import { until } from "./until.js";
import { createOutcomes } from "./outcomes.js";

interface InvoiceOptions {
  amountMsat?: bigint;
  description?: string;
  hold?: boolean;
}

export function receivePayments({ parts: { manager }, loop }) {
  const hashesToHold = new Set();
  const holds = createOutcomes();
  const receipts = createOutcomes();
  const forwards = [];

  loop.on({
    PendingHTLCsForwardable: () => manager.process_pending_htlc_forwards(),

    PaymentClaimable(event) {
      const paymentHash = hexOf(event.payment_hash);
      const preimage = event.purpose.preimage().some;
      if (!hashesToHold.has(paymentHash)) return manager.claim_funds(preimage);
      holds.settle(paymentHash, {
        preimage: hexOf(preimage),
        amountMsat: event.amount_msat,
        /** LDK gives the payment back by itself at this height. */
        deadlineHeight: event.claim_deadline.some,
      });
    },

    PaymentClaimed: (event) =>
      receipts.settle(hexOf(event.payment_hash), {
        amountMsat: event.amount_msat,
        partsMsat: event.htlcs.map((htlc) => htlc.get_value_msat()),
        isKeysend: variantOf(event.purpose) === "SpontaneousPayment",
      }),

    PaymentForwarded: (event) =>
      forwards.push({
        fromChannelId: channelIdOf(event.prev_channel_id),
        toChannelId: channelIdOf(event.next_channel_id),
        amountMsat: event.outbound_amount_forwarded_msat.some,
        feeMsat: event.total_fee_earned_msat.some,
        isClaimedOnChain: Boolean(event.claim_from_onchain_tx),
      }),
  });

  return {
    /** LDK claims at once, keysend too. With `hold`, it awaits `claim` or `fail`. */
    createInvoice({ amountMsat, description = "", hold = false }: InvoiceOptions = {}) {
      const text = unwrap(ldk.Description.constructor_new(description), "take the description");
      const created = manager.create_bolt11_invoice(
        amountMsat === undefined
          ? ldk.Option_u64Z.constructor_none()
          : ldk.Option_u64Z.constructor_some(BigInt(amountMsat)),
        ldk.Bolt11InvoiceDescription.constructor_direct(text),
        ldk.Option_u32Z.constructor_none(),
        ldk.Option_u16Z.constructor_none(),
        ldk.Option_ThirtyTwoBytesZ.constructor_none(),
      );
      const invoice = unwrap(created, "make an invoice");
      const paymentHash = hexOf(invoice.payment_hash());
      if (hold) hashesToHold.add(paymentHash);
      return { invoice: invoice.to_str(), paymentHash };
    },

    /** For any amount: in these bindings, the builder's `amount_msats` does nothing. */
    createOffer() {
      const builder = manager.create_offer_builder(ldk.Option_u64Z.constructor_none());
      return unwrap(unwrap(builder, "begin an offer").build(), "make an offer").to_str();
    },

    /** Resolves once all parts of a payment to a `hold` invoice are locked in. */
    held: (paymentHash) => holds.of(paymentHash),

    async claim(paymentHash) {
      manager.claim_funds(bytesOf((await holds.of(paymentHash)).preimage));
      loop.turn();
    },

    async fail(paymentHash) {
      await holds.of(paymentHash);
      holds.forget(paymentHash);
      manager.fail_htlc_backwards(bytesOf(paymentHash));
      loop.turn();
    },

    /** Resolves once LDK has claimed the payment, which its peer may not have heard yet. */
    received: (paymentHash) => receipts.of(paymentHash),

    /** Resolves with all that LDK has forwarded, once those are at least `count`. */
    forwarded: (count = 1) => until(loop.nextTurn, () => forwards.length >= count && [...forwards]),
  };
}
