// An invoice is a request that is paid by onions.
import type { Hex } from "../../../base/bytes.js";
import { refuse, type Result } from "../../../base/result.js";
import { secondsOf } from "../../../base/times.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import { evenBitOf } from "../../../wire/features.js";
import { invoicePrefixOf } from "../../../wire/invoice/invoice.js";
import { writeInvoice } from "../../../wire/invoice/write-invoice.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Step } from "../../kernel/step.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { Request } from "../../records/schemas/payment.js";
import { routeHints } from "../../routing/onion/route-hints.js";
import { FINAL_EXPIRY_BLOCKS } from "../../routing/policy.js";
import { makeRequest } from "./requests.js";

/** Both of the first two are required of the payer. */
const INVOICE_FEATURES = [
  evenBitOf("variableOnions"),
  evenBitOf("paymentSecret"),
  evenBitOf("parts") + 1,
];

export interface InvoiceWish extends Pick<Request, "amountMsat" | "receipt" | "externalId"> {
  /** In the place of the description, which then stays with us. */
  readonly descriptionHash?: Hex;
}

export function makeInvoice(
  step: Step,
  wish: InvoiceWish,
  expirySeconds: number,
): Result<Request, OrderRefusal> {
  const { state, config } = step;
  if (!state.chain) return refuse({ code: "no-chain-to-invoice" });

  const { descriptionHash, ...terms } = wish;
  const preimage = step.random(32);
  const secret = step.random(32);
  const hash = hashOfSecret(preimage);
  const text = writeInvoice(
    {
      prefix: invoicePrefixOf(state.chain.network),
      amountMsat: wish.amountMsat === 0n ? undefined : wish.amountMsat,
      timestamp: secondsOf(step.nowMs),
      hash,
      secret,
      ...(descriptionHash ? { descriptionHash } : { description: wish.receipt }),
      expirySeconds,
      // Blocks may be found while the payment is on its way.
      finalBlocks: FINAL_EXPIRY_BLOCKS + HEIGHT_SLACK_BLOCKS,
      hints: routeHints(step, wish.amountMsat),
      features: INVOICE_FEATURES,
    },
    config.privateKey,
  );
  return makeRequest(
    step,
    { ...terms, id: hash, secret, invoice: { text, preimage } },
    expirySeconds * 1_000,
  );
}
