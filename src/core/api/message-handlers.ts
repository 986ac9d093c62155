// Who takes an onion message that ends here, by the type of its content.
import { DNSSEC_PROOF, DNSSEC_QUERY } from "../../wire/dns/proof-messages.js";
import { INVOICE_ERROR_TYPE } from "../../wire/bolt12/invoice-error.js";
import { INVOICE_REQUEST_TYPE } from "../../wire/bolt12/invoice-request.js";
import { INVOICE_TYPE } from "../../wire/bolt12/invoice.js";
import type { Fact } from "../kernel/facts.js";
import type { Step } from "../kernel/step.js";
import { onInvoiceRequest } from "../payments/offers/invoice-desk.js";
import { onInvoice, onInvoiceError } from "../payments/offers/offer-payment.js";
import type { ArrivedMessage } from "../records/memory/messages.js";
import { onQuery } from "../routing/names/answer.js";
import { onProof } from "../routing/names/ask.js";

/**
 * Anyone may have sent it, with any bytes. A handler stores nothing for a stranger, takes a reply
 * only with the `pathId` that it asked for one with, and answers with `sendMessage`.
 */
type Handler = (step: Step, message: ArrivedMessage) => void;

const HANDLERS = new Map<bigint, Handler>([
  [DNSSEC_QUERY, onQuery],
  [DNSSEC_PROOF, onProof],
  [INVOICE_REQUEST_TYPE, onInvoiceRequest],
  [INVOICE_TYPE, onInvoice],
  [INVOICE_ERROR_TYPE, onInvoiceError],
]);

export function handleMessage(step: Step, message: Fact<"messageArrived">): void {
  HANDLERS.get(message.content.type)?.(step, message);
}
