import { setImmediate } from "node:timers/promises";
import { utf8 } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { ZERO_MSAT } from "../../../../bitcoin/amount.js";
import { findByNames } from "../../../../commands/payments/find-payment.js";
import { issueInvoice } from "../../../../commands/requests/createinvoice.js";
import { listInvoices, type InvoiceEntry } from "../../../../commands/requests/invoice-list.js";
import { deletionKey, invoiceCountsOf } from "../../../../core/api/queries/payments.js";
import type { InvoiceWish } from "../../../../core/api/types.js";
import type { AmikoNode } from "../../../../node/amiko-node.js";
import { DESCRIPTION_BYTES_MAX } from "../../../../wire/invoice/invoice.js";
import { HttpError } from "../../reply.js";
import { BYTES_32, fieldError, type Form } from "../form.js";
import { invoiceJson, storedInvoiceJson } from "../invoice-json.js";
import { AMOUNT_MSAT, EXPIRY_SECONDS, INVOICE } from "../lightning-fields.js";
import { Listing } from "../listing.js";
import { includes, type Period } from "../../../compat/period.js";
import { periodIn } from "../period.js";
import type { EclairRoute } from "../route.js";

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
  takesOnly: ["description", "descriptionHash", "amountMsat", "expireIn", "paymentPreimage"],
  async answer(form, { node }) {
    const amountMsat = form.optional("amountMsat", AMOUNT_MSAT) ?? ZERO_MSAT;
    const expirySeconds = form.optional("expireIn", EXPIRY_SECONDS);
    const preimage = form.optional("paymentPreimage", BYTES_32);
    const wish = { ...purposeIn(form), amountMsat, preimage };
    const { invoice } = await issueInvoice(node, wish, expirySeconds);
    return storedInvoiceJson(invoice);
  },
};

export const parseinvoice: EclairRoute = {
  name: "parseinvoice",
  takesOnly: ["invoice"],
  answer: (form) => Promise.resolve(invoiceJson(form.required("invoice", INVOICE))),
};

export async function isDeleted({ history }: AmikoNode, hash = ""): Promise<boolean> {
  return (await history.find(deletionKey(hash))) !== undefined;
}

export const deleteinvoice: EclairRoute = {
  name: "deleteinvoice",
  takesOnly: ["paymentHash"],
  async answer(form, { node }) {
    const id = form.required("paymentHash", BYTES_32);
    await node.act((actions) => actions.cancelRequest(id));
    const found = await findByNames(node, "received", { id });
    if (found?.status === "committed") {
      throw new UserError("That invoice has been paid, and stays in the books. Nothing was done.");
    }
    if (found?.invoice) await node.act((actions) => actions.hideInvoice(id));
    return `deleted invoice ${id}`;
  },
};

/**
 * Invoices in the order of their index, less most that were made outside the period. Those from before
 * the numbering are in the order of their ends, so the two kinds are searched apart.
 */
async function* invoicesAround(node: AmikoNode, period: Period): AsyncGenerator<InvoiceEntry> {
  const { earlierRows, added } = await node.read(({ state }) => invoiceCountsOf(state));
  for (const [start, last] of [
    [0, earlierRows],
    [earlierRows, added],
  ] as const) {
    const isEarlier = last === earlierRows;
    const timeOf = (entry: InvoiceEntry): number =>
      isEarlier ? entry.endedAtMs! : entry.createdAtMs;
    let [after, atMost] = [start, last];
    while (after < atMost) {
      const middle = Math.floor((after + atMost) / 2);
      const next = await listInvoices(node, { after: middle, before: atMost + 1 }).next();
      if (!next.done && timeOf(next.value) < period.fromMs) after = next.value.addIndex;
      else atMost = middle;
    }
    for await (const entry of listInvoices(node, { after, before: last + 1 })) {
      if (!isEarlier && entry.createdAtMs >= period.toMs) break;
      yield entry;
    }
  }
}

export const listinvoices: EclairRoute = {
  name: "listinvoices",
  takesOnly: ["from", "to", "count", "skip"],
  async answer(form, { node }) {
    const [page, period] = [new Listing(form), periodIn(form)];
    for await (const { invoice, hash, status, createdAtMs } of invoicesAround(node, period)) {
      if (page.isFull) break;
      if (!invoice || !includes(period, createdAtMs)) continue;
      if (status === "committed" || !(await isDeleted(node, hash))) page.add(invoiceJson(invoice));
    }
    return page.entries;
  },
};

export const getinvoice: EclairRoute = {
  name: "getinvoice",
  takesOnly: ["paymentHash"],
  async answer(form, { node }) {
    const id = form.required("paymentHash", BYTES_32);
    const text = (await findByNames(node, "received", { id }))?.invoice;
    if (text && !(await isDeleted(node, id))) return storedInvoiceJson(text);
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
