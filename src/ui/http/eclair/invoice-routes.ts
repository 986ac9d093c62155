import { setImmediate } from "node:timers/promises";
import { utf8 } from "../../../base/bytes.js";
import { refuse } from "../../../base/result.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import { findByNames } from "../../../commands/payments/find-payment.js";
import { issueInvoice } from "../../../commands/requests/createinvoice.js";
import { parseExpiry } from "../../../commands/requests/request-once.js";
import type { InvoiceWish } from "../../../core/api/types.js";
import { DESCRIPTION_BYTES_MAX } from "../../../wire/invoice/invoice.js";
import { HttpError } from "../reply.js";
import { BYTES_32, fieldError, parsedBy, type Form, type Kind } from "./form.js";
import { invoiceJson, storedInvoiceJson } from "./invoice-json.js";
import { AMOUNT_MSAT, INVOICE } from "./lightning-fields.js";
import { Listing } from "./listing.js";
import { includes, periodIn } from "./period.js";
import type { EclairRoute } from "./route.js";

const EXPIRE_IN: Kind<number> = parsedBy("a number of seconds", (text) =>
  /^\d+$/.test(text) ? parseExpiry(text) : refuse("Send digits only."),
);

function purposeIn(form: Form): Pick<InvoiceWish, "receipt" | "descriptionHash"> {
  const descriptionHash = form.optional("descriptionHash", BYTES_32);
  const receipt = form.verbatim("description");
  if (descriptionHash) {
    if (!receipt) return { receipt: "", descriptionHash };
    throw fieldError("descriptionHash", 'cannot go with "description". Send one of them');
  }
  if (receipt === undefined) {
    throw fieldError("description", 'is missing. Send it, even if empty, or "descriptionHash"');
  }
  if (utf8(receipt).length <= DESCRIPTION_BYTES_MAX) return { receipt };
  throw fieldError("description", `may have at most ${DESCRIPTION_BYTES_MAX} bytes`);
}

export const createinvoice: EclairRoute = {
  name: "createinvoice",
  takesOnly: ["description", "descriptionHash", "amountMsat", "expireIn"],
  async answer(form, { node }) {
    const amountMsat = form.optional("amountMsat", AMOUNT_MSAT) ?? ZERO_MSAT;
    const expirySeconds = form.optional("expireIn", EXPIRE_IN);
    const { invoice } = await issueInvoice(node, { ...purposeIn(form), amountMsat }, expirySeconds);
    return storedInvoiceJson(invoice);
  },
};

export const parseinvoice: EclairRoute = {
  name: "parseinvoice",
  takesOnly: ["invoice"],
  answer: (form) => Promise.resolve(invoiceJson(form.required("invoice", INVOICE))),
};

export const getinvoice: EclairRoute = {
  name: "getinvoice",
  takesOnly: ["paymentHash"],
  async answer(form, { node }) {
    const id = form.required("paymentHash", BYTES_32);
    const text = (await findByNames(node, "received", { id }))?.invoice;
    if (text) return storedInvoiceJson(text);
    throw new HttpError(404, "Not found. listpendinginvoices shows those that can be paid.");
  },
};

export const listpendinginvoices: EclairRoute = {
  name: "listpendinginvoices",
  takesOnly: ["from", "to", "count", "skip"],
  async answer(form, { node }) {
    const period = periodIn(form);
    const texts = new Listing<string>(form);
    for (const { invoice, timeMs } of await node.read(({ state }) => state.requests.all())) {
      if (invoice && includes(period, timeMs)) texts.add(invoice.text);
    }
    const invoices: object[] = [];
    for (const text of texts.entries) {
      invoices.push(storedInvoiceJson(text));
      // Each has a signature to check, and payments must not wait for all of them.
      await setImmediate();
    }
    return invoices;
  },
};
