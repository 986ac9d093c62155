// The payments that LDK sends.
import { createHash, randomBytes } from "node:crypto";
import { bytesOf, hexOf, keep, ldk, memberOf, nowSeconds, shortIdOf, unwrap } from "./bindings.js";

const RETRIES = 3;
const KEYSEND_FINAL_CLTV_DELTA_BLOCKS = 144;

interface OfferOptions {
  amountMsat?: bigint;
  quantity?: bigint;
  note?: string;
}

const optionalNumber = (value) =>
  value === undefined
    ? ldk.Option_u64Z.constructor_none()
    : ldk.Option_u64Z.constructor_some(value);

function parametersOf(text, amountMsat) {
  const invoice = unwrap(ldk.Bolt11Invoice.constructor_from_str(text), "read the invoice");
  const util = ldk.UtilMethods;
  const parameters =
    amountMsat === undefined
      ? util.constructor_payment_parameters_from_invoice(invoice)
      : util.constructor_payment_parameters_from_variable_amount_invoice(invoice, amountMsat);
  if (parameters.is_ok()) return unwrap(parameters, "read the invoice");
  throw new Error("Give LDK an amount if, and only if, the invoice has none.");
}

export function sendPayments({ parts, loop }) {
  const { manager, graph, scores } = parts;
  const retries = keep(ldk.Retry.constructor_attempts(RETRIES));
  const inFlight = new Map();

  function send(paymentHash, start) {
    const id = randomBytes(32);
    const started = start(id);
    loop.wake();
    const payment = { paymentHash: hexOf(paymentHash), failedPaths: [] };
    if (!started.is_ok()) {
      return { ...payment, failure: memberOf(ldk.RetryableSendFailure, started.err) };
    }
    return new Promise((resolve) => inFlight.set(hexOf(id), { payment, resolve }));
  }

  function finish(id, outcome) {
    const sent = inFlight.get(hexOf(id));
    inFlight.delete(hexOf(id));
    sent?.resolve({ ...sent.payment, ...outcome });
  }

  loop.on({
    PaymentSent: (event) =>
      finish(event.payment_id.some, {
        paymentHash: hexOf(event.payment_hash),
        preimage: hexOf(event.payment_preimage),
        feeMsat: event.fee_paid_msat.some,
      }),

    PaymentFailed: (event) =>
      finish(event.payment_id, { failure: memberOf(ldk.PaymentFailureReason, event.reason.some) }),

    PaymentPathSuccessful: ({ path }) => scores.payment_path_successful(path, BigInt(nowSeconds())),

    PaymentPathFailed(event) {
      const blamed = event.short_channel_id.some;
      const update = event.failure.network_update?.some;
      if (update) graph.handle_network_update(update);
      if (blamed !== undefined)
        scores.payment_path_failed(event.path, blamed, BigInt(nowSeconds()));
      inFlight.get(hexOf(event.payment_id.some))?.payment.failedPaths.push({
        shortIds: event.path.get_hops().map((hop) => shortIdOf(hop.get_short_channel_id())),
        failedShortId: shortIdOf(blamed),
        isRefusedByPayee: Boolean(event.payment_failed_permanently),
      });
    },
  });

  // All resolve with `{ paymentHash, failedPaths }`, and `{ preimage, feeMsat }` or `{ failure }`.
  return {
    async pay(invoice, { amountMsat }: { amountMsat?: bigint | number } = {}) {
      const parameters = parametersOf(invoice, amountMsat && BigInt(amountMsat));
      const hash = parameters.get_a();
      return send(hash, (id) =>
        manager.send_payment(hash, parameters.get_b(), id, parameters.get_c(), retries),
      );
    },

    /** The hash is not known before the invoice has come, so the outcome has it only if it is paid. */
    async payOffer(text, { amountMsat, quantity, note }: OfferOptions = {}) {
      const offer = unwrap(ldk.Offer.constructor_from_str(text), "read the offer");
      return send([], (id) => {
        const started = manager.pay_for_offer(
          offer,
          optionalNumber(quantity),
          optionalNumber(amountMsat),
          note ? ldk.Option_StrZ.constructor_some(note) : ldk.Option_StrZ.constructor_none(),
          id,
          retries,
          optionalNumber(undefined),
        );
        unwrap(started, "ask for an invoice");
        return started;
      });
    },

    async keysend(key, amountMsat) {
      const preimage = randomBytes(32);
      const route = ldk.RouteParameters.constructor_from_payment_params_and_value(
        ldk.PaymentParameters.constructor_for_keysend(
          bytesOf(key),
          KEYSEND_FINAL_CLTV_DELTA_BLOCKS,
          false,
        ),
        BigInt(amountMsat),
      );
      return send(createHash("sha256").update(preimage).digest(), (id) =>
        manager.send_spontaneous_payment(
          ldk.Option_ThirtyTwoBytesZ.constructor_some(preimage),
          ldk.RecipientOnionFields.constructor_spontaneous_empty(),
          id,
          route,
          retries,
        ),
      );
    },
  };
}
