// Making, settling and cancelling invoices, and reading other nodes'.
import type * as Lnd from "@lightningpolar/lnd-api";
import { utf8 } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import { issueInvoice } from "../../../commands/requests/createinvoice.js";
import { findInvoice } from "../../../commands/requests/invoice-list.js";
import { parseExpiry } from "../../../commands/requests/request-once.js";
import { EXPIRY_MAX_BLOCKS } from "../../../core/api/queries/payments.js";
import type { InvoiceWish } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import {
  DESCRIPTION_BYTES_MAX,
  invoicePrefixOf,
  type Invoice,
} from "../../../wire/invoice/invoice.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";
import { cancelForSure, settleWhatIsLeft } from "../../compat/holds.js";
import type { Answer, UnaryCall } from "../call.js";
import { amountIn, bytes32In } from "../fields.js";
import { fieldError, inLndWords, NO_SUCH_INVOICE } from "../lnd-error.js";
import { bytesOf } from "../messages/ids.js";
import { payReqMessage } from "../messages/invoice.js";

/** lnd's default. */
const EXPIRY_SECONDS = 86_400;

const TERMS = [
  ...(["memo", "value", "valueMsat", "descriptionHash", "expiry", "cltvExpiry"] as const),
  // Route hints are added wherever the invoice could not be paid without them.
  "private" as const,
];

async function add(
  node: AmikoNode,
  request: Pick<Lnd.Invoice, (typeof TERMS)[number]>,
  secrets: Pick<InvoiceWish, "preimage" | "hold">,
): Promise<Answer<Lnd.AddInvoiceResponse>> {
  const { memo: receipt, descriptionHash, cltvExpiry } = request;
  if (utf8(receipt).length > DESCRIPTION_BYTES_MAX) {
    throw fieldError("memo", `may have at most ${DESCRIPTION_BYTES_MAX} bytes`);
  }
  if (Number(cltvExpiry) > EXPIRY_MAX_BLOCKS) {
    throw fieldError("cltv_expiry", `may be at most ${EXPIRY_MAX_BLOCKS}`);
  }
  const expiry = parseExpiry(`${Number(request.expiry) || EXPIRY_SECONDS}`);
  if (!expiry.ok) throw fieldError("expiry", "must be a number of seconds, of at most 365 days");
  const wish = {
    ...secrets,
    amountMsat: amountIn(request.value, request.valueMsat),
    receipt,
    descriptionHash: descriptionHash.length
      ? bytes32In("description_hash", descriptionHash)
      : undefined,
    finalBlocks: Number(cltvExpiry) || undefined,
  };
  const { hash } = await issueInvoice(node, wish, expiry.value).catch(inLndWords);
  const { invoice, addIndex } = (await findInvoice(node, hash))!;
  const paymentAddr = bytesOf(invoice!.secret);
  return { rHash: bytesOf(hash), paymentRequest: invoice!.text, addIndex, paymentAddr };
}

export const addInvoice: UnaryCall<Lnd.Invoice, Lnd.AddInvoiceResponse> = {
  name: "lnrpc.Lightning.AddInvoice",
  writes: true,
  takes: [...TERMS, "rPreimage", "rHash"],
  answer(request, { node }) {
    if (request.rPreimage.length > 0) {
      return add(node, request, { preimage: bytes32In("r_preimage", request.rPreimage) });
    }
    if (request.rHash.length === 0) return add(node, request, {});
    throw fieldError("r_hash", "needs r_preimage. AddHoldInvoice takes a hash alone");
  },
};

export const addHoldInvoice: UnaryCall<Lnd.AddHoldInvoiceRequest, Lnd.AddHoldInvoiceResp> = {
  name: "invoicesrpc.Invoices.AddHoldInvoice",
  writes: true,
  takes: [...TERMS, "hash"],
  answer: (request, { node }) =>
    add(node, request, { hold: { hash: bytes32In("hash", request.hash) } }),
};

export const settleInvoice: UnaryCall<Lnd.SettleInvoiceMsg, Lnd.SettleInvoiceResp> = {
  name: "invoicesrpc.Invoices.SettleInvoice",
  writes: true,
  takes: ["preimage"],
  async answer(request, { node }) {
    const preimage = bytes32In("preimage", request.preimage);
    const entry = await findInvoice(node, hashOfSecret(preimage));
    if (!entry) throw new UserError(NO_SUCH_INVOICE);
    if (entry.status === "open") throw new UserError("invoice still open");
    if (entry.status === "cancelled" || entry.status === "expired") {
      throw new UserError("invoice already canceled");
    }
    await settleWhatIsLeft(node, preimage);
    return {};
  },
};

export const cancelInvoice: UnaryCall<Lnd.CancelInvoiceMsg, Lnd.CancelInvoiceResp> = {
  name: "invoicesrpc.Invoices.CancelInvoice",
  writes: true,
  takes: ["paymentHash"],
  async answer(request, { node }) {
    const hash = bytes32In("payment_hash", request.paymentHash);
    const entry = await findInvoice(node, hash);
    if (!entry) throw new UserError(NO_SUCH_INVOICE);
    if (entry.status === "committed") throw new UserError("invoice already settled");
    await cancelForSure(node, hash);
    return {};
  },
};

export async function invoiceIn(node: AmikoNode, text: string): Promise<Invoice> {
  const invoice = valueOrThrow(readInvoice(text));
  const network = await node.read(({ state }) => state.chain?.network);
  if (!network || invoice.prefix === invoicePrefixOf(network)) return invoice;
  throw new UserError(`invoice not for current active network '${network}'`);
}

export const decodePayReq: UnaryCall<Lnd.PayReqString, Lnd.PayReq> = {
  name: "lnrpc.Lightning.DecodePayReq",
  takes: ["payReq"],
  answer: async ({ payReq }, { node }) => payReqMessage(await invoiceIn(node, payReq)),
};
