import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { bytes32, textUpTo } from "../../../commands/parameters.js";
import { findByNames } from "../../../commands/payments/find-payment.js";
import { HOLD_BLOCKS_MAX, issueInvoice } from "../../../commands/requests/createinvoice.js";
import { parseExpiry } from "../../../commands/requests/request-once.js";
import type { PaymentStatus } from "../../../commands/views/payment-status.js";
import { finalBlocksToHold } from "../../../core/api/queries/payments.js";
import type { Direction, InvoiceWish, NwcConnection } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { DESCRIPTION_BYTES_MAX } from "../../../wire/invoice/invoice.js";
import { cancelForSure, settleWhatIsLeft } from "../../compat/holds.js";
import {
  AMOUNT_MSAT,
  badParameter,
  INVOICE,
  method,
  NwcError,
  optional,
  parsedText,
  wholeNumber,
} from "./method.js";
import { transactionOf } from "./transaction.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type * as v from "valibot";

const HASH = parsedText(bytes32("hash"));
const TERMS = {
  amount: AMOUNT_MSAT,
  description: optional(parsedText(textUpTo(DESCRIPTION_BYTES_MAX, "description"))),
  description_hash: optional(HASH),
  expiry: optional(wholeNumber(0)),
};
type Terms = v.InferOutput<v.ObjectSchema<typeof TERMS, undefined>>;

/** What the external id of each hold invoice that it makes begins with. */
const markOf = ({ walletKey }: NwcConnection): string => `nwc:${walletKey.slice(0, 16)}:`;

/** Where a node has paid and been paid under one hash, the first of the directions decides. */
async function find(
  node: AmikoNode,
  hash: Hex,
  ...directions: Direction[]
): Promise<PaymentStatus> {
  for (const direction of directions) {
    const found = await findByNames(node, direction, { id: hash });
    if (found) return found;
  }
  throw new NwcError("NOT_FOUND", `This node has nothing with the hash ${hash}.`);
}

async function issue(
  node: AmikoNode,
  { amount, description = "", description_hash, expiry }: Terms,
  holding: Pick<InvoiceWish, "hold" | "finalBlocks" | "externalId"> = {},
): Promise<object> {
  const wish = { amountMsat: amount, receipt: description, descriptionHash: description_hash };
  const expirySeconds = expiry ? valueOrThrow(parseExpiry(`${expiry}`)) : undefined;
  const { hash } = await issueInvoice(node, { ...wish, ...holding }, expirySeconds);
  return transactionOf(await find(node, hash, "received"));
}

export const makeInvoice = method(TERMS, (terms, { wallet }) => issue(wallet.node, terms));

export const makeHoldInvoice = method(
  {
    ...TERMS,
    payment_hash: HASH,
    min_cltv_expiry_delta: optional(wholeNumber(0, finalBlocksToHold(HOLD_BLOCKS_MAX))),
  },
  ({ payment_hash: hash, min_cltv_expiry_delta: blocks, ...terms }, { wallet, connection, id }) =>
    issue(wallet.node, terms, {
      hold: { hash },
      finalBlocks: blocks || undefined,
      externalId: markOf(connection) + id,
    }),
);

export const settleHoldInvoice = method(
  { preimage: parsedText(bytes32("preimage")) },
  async ({ preimage }, { wallet: { node } }) => {
    await find(node, hashOfSecret(preimage), "received");
    await settleWhatIsLeft(node, preimage);
    return {};
  },
);

export const cancelHoldInvoice = method(
  { payment_hash: HASH },
  async ({ payment_hash: hash }, { wallet: { node }, connection }) => {
    const { isHold, endedAt, externalId } = await find(node, hash, "received");
    if (!isHold && !endedAt) throw badParameter("payment_hash", "It is not a hold invoice's.");
    // The user may have paid out against a hold, so giving that back is as good as spending.
    if (connection.isReceiveOnly && !externalId?.startsWith(markOf(connection)))
      throw new NwcError(
        "RESTRICTED",
        "This connection can cancel only invoices that it has made.",
      );
    await cancelForSure(node, hash);
    return {};
  },
);

export const lookupInvoice = method(
  { payment_hash: optional(HASH), invoice: optional(INVOICE) },
  async ({ payment_hash, invoice }, { wallet: { node } }) => {
    const hash = payment_hash ?? invoice?.hash;
    if (!hash) throw badParameter("payment_hash", 'It is missing. Give it, or "invoice".');
    // Anyone can make an invoice with the hash of one of ours, which must not then pass for paid.
    const isOthers = invoice && !(await node.read((view) => view.isOwnInvoice(invoice)));
    return transactionOf(
      await (isOthers ? find(node, hash, "sent") : find(node, hash, "received", "sent")),
    );
  },
);
