// Looking up, listing and following this node's invoices.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../../base/bytes.js";
import {
  findInvoice,
  listInvoices as invoicesOf,
  onInvoiceChange,
  type InvoiceEntry,
} from "../../../commands/requests/invoice-list.js";
import { errorOfFailure } from "../../../explanations/explain.js";
import type { Answer, Context, StreamCall, UnaryCall } from "../call.js";
import { bytes32In } from "../fields.js";
import { LndError, NO_SUCH_INVOICE } from "../lnd-error.js";
import { chanIdsOn } from "../messages/ids.js";
import { invoiceMessage } from "../messages/invoice.js";
import { firstOf, isInPeriod, PAGE_FIELDS, rangeIn } from "../paging.js";
import { mailbox } from "../streams.js";

/** lnd's default. */
const PAGE_ENTRIES = 100;

const isPending = ({ status }: InvoiceEntry): boolean => status === "open" || status === "held";

function messageOf(entry: InvoiceEntry, { node, access }: Context): Promise<Answer<Lnd.Invoice>> {
  // It may have been paid, and none of lnd's states says that.
  if (entry.status === "unknown") throw errorOfFailure({ code: "old-state-request-closed" });
  return invoiceMessage(entry, access, chanIdsOn(node));
}

async function lookUp(hash: Hex, context: Context): Promise<Answer<Lnd.Invoice>> {
  const entry = await findInvoice(context.node, hash);
  if (entry) return messageOf(entry, context);
  throw new LndError("NOT_FOUND", NO_SUCH_INVOICE);
}

export const lookupInvoice: UnaryCall<Lnd.PaymentHash, Lnd.Invoice> = {
  name: "lnrpc.Lightning.LookupInvoice",
  takes: ["rHash", "rHashStr"],
  answer: ({ rHash, rHashStr }, context) => lookUp(bytes32In("r_hash", rHashStr || rHash), context),
};

export const lookupInvoiceV2: UnaryCall<Lnd.LookupInvoiceMsg, Lnd.Invoice> = {
  name: "invoicesrpc.Invoices.LookupInvoiceV2",
  takes: ["paymentHash"],
  answer: ({ paymentHash = "" }, context) =>
    lookUp(bytes32In("payment_hash", paymentHash), context),
};

export const listInvoices: UnaryCall<Lnd.ListInvoiceRequest, Lnd.ListInvoiceResponse> = {
  name: "lnrpc.Lightning.ListInvoices",
  takes: [...PAGE_FIELDS, "pendingOnly", "numMaxInvoices"],
  async answer(request, { node, access, limits }) {
    const page = await firstOf(
      invoicesOf(node, rangeIn(request)),
      Number(request.numMaxInvoices) || PAGE_ENTRIES,
      limits,
      (each) => isInPeriod(request, each.createdAtMs) && (!request.pendingOnly || isPending(each)),
    );
    if (request.reversed) page.reverse();
    const chanIds = chanIdsOn(node);
    return {
      invoices: await Promise.all(page.map((each) => invoiceMessage(each, access, chanIds))),
      firstIndexOffset: page[0]?.addIndex,
      lastIndexOffset: page.at(-1)?.addIndex,
    };
  },
};

/** As in lnd, it tells only of an invoice that is made or paid, and an index of 0 asks for no past. */
export const subscribeInvoices: StreamCall<Lnd.InvoiceSubscription, Lnd.Invoice> = {
  name: "lnrpc.Lightning.SubscribeInvoices",
  takes: ["addIndex", "settleIndex"],
  async *stream(request, context) {
    const { node, access } = context;
    const changes = mailbox<InvoiceEntry>(context, (listener) => onInvoiceChange(node, listener));
    context.confirmOpen();
    // What happens while the past is read is in both, and must be told only once.
    const told = { added: 0, settled: 0 };
    for (const order of ["added", "settled"] as const) {
      const field = order === "added" ? "addIndex" : "settleIndex";
      const after = Number(request[field]);
      if (after === 0) continue;
      const chanIds = chanIdsOn(node);
      for await (const entry of invoicesOf(node, { order, after })) {
        told[order] = entry[field]!;
        yield invoiceMessage(entry, access, chanIds);
      }
    }
    for await (const entry of changes) {
      const isMade = entry.status === "open" && entry.addIndex > told.added;
      if (isMade || (entry.settleIndex ?? 0) > told.settled) yield messageOf(entry, context);
    }
  },
};

/** As in lnd, it waits for an invoice that has not been made yet. */
export const subscribeSingleInvoice: StreamCall<Lnd.SubscribeSingleInvoiceRequest, Lnd.Invoice> = {
  name: "invoicesrpc.Invoices.SubscribeSingleInvoice",
  takes: ["rHash"],
  async *stream({ rHash }, context) {
    const { node } = context;
    const hash = bytes32In("r_hash", rHash);
    const changes = mailbox<InvoiceEntry>(context, (listener) =>
      onInvoiceChange(node, (entry) => entry.hash === hash && listener(entry)),
    );
    let last = await findInvoice(node, hash);
    if (last) yield messageOf(last, context);
    else context.confirmOpen();
    if (last && !isPending(last)) return;
    for await (const entry of changes) {
      const isNews = entry.status === "open" ? !last : entry.status !== last?.status;
      if (!isNews) continue;
      last = entry;
      yield messageOf(entry, context);
      if (!isPending(entry)) return;
    }
  },
};
