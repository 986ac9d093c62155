import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { isoTime } from "../../base/times.js";
import { sat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import type { Actions } from "../../core/api/actions/actions.js";
import {
  finalBlocksToHold,
  HOLD_BLOCKS_DEFAULT,
  HOLD_BLOCKS_MIN,
  whyCannotReceive,
} from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { InvoiceWish, Request } from "../../core/api/types.js";
import { errorOfFailure, explain, valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Command } from "../command.js";
import { bytes32, externalIdOption, parseCount } from "../parameters.js";
import { findByNames } from "../payments/find-payment.js";
import { amountFields, type AmountFields } from "../views/amounts.js";
import { amountOrAnyArgument, descriptionArgument } from "./bill-arguments.js";
import { askOnce, expiryOption } from "./request-once.js";

/** BOLT 11's default. */
const EXPIRY_DEFAULT_SECONDS = 3_600;
/** A week. The rest of the two weeks that a payer allows is for the forwarders' margins. */
export const HOLD_BLOCKS_MAX = 1_008;

interface Wish {
  readonly amountSat?: Sat;
  readonly description?: string;
  readonly expiry?: number;
  readonly externalId?: string;
  readonly hold?: boolean;
  readonly hash?: Hex;
  readonly holdBlocks?: number;
}

/** Its amount is absent if the payer chooses. */
type Invoiced = Partial<AmountFields<"amount">> & {
  /** Also its id, for lookup and cancel. */
  readonly hash: string;
  readonly invoice: string;
  readonly description: string;
  readonly externalId?: string;
  readonly expiresAt: string;
  /** For a hold invoice. Unless it was made from a hash, it has the preimage that settle takes. */
  readonly isHold?: boolean;
  readonly preimage?: string;
  /** What stands in the way of being paid. */
  readonly warnings: readonly string[];
};

function obstacles({ state }: ApiView, { amountMsat }: Request): string[] {
  const shortfall = whyCannotReceive(state, amountMsat, state.links.all());
  return shortfall ? [explain(shortfall)] : [];
}

export async function issueInvoice(
  node: AmikoNode,
  wish: InvoiceWish,
  expirySeconds = EXPIRY_DEFAULT_SECONDS,
): Promise<Invoiced> {
  await node.graphLoaded();
  const hash = wish.hold?.hash ?? (wish.preimage && hashOfSecret(wish.preimage));
  const earlier = hash && (await findByNames(node, "received", { id: hash }));
  const make = (actions: Actions): Request => {
    if (earlier) throw errorOfFailure({ code: "hash-used" });
    return valueOrExplain(actions.makeInvoice(wish, expirySeconds));
  };
  const isOfKind = ({ id, invoice }: Request): boolean =>
    !!invoice && !invoice.isHold === !wish.hold && (hash ? id === hash : !!invoice.preimage);
  return askOnce(node, { ...wish, isOfKind }, make, (view, made) => ({
    hash: made.id,
    invoice: made.invoice!.text,
    ...(made.amountMsat > 0n && amountFields("amount", made.amountMsat)),
    description: made.receipt,
    externalId: made.externalId,
    expiresAt: isoTime(made.expiresAtMs),
    ...(made.invoice!.isHold && { isHold: true, preimage: made.invoice!.preimage }),
    warnings: obstacles(view, made),
  }));
}

export const createinvoice: Command<Wish, Invoiced> = {
  name: "createinvoice",
  summary: "Ask to be paid, and get an invoice for any Lightning wallet",
  group: "lightning",
  help: [
    "Makes a BOLT 11 invoice that can be paid once, and shows it as a QR code on a terminal. It " +
      "needs no meeting point. It tells the payer this node's key, and up to four of its private " +
      "or new channels. This node must be running when the payer pays.",
    "With --hold, the payment stays locked once it has arrived. settle takes it, and cancel gives " +
      "it back. Without either, it goes back by itself before its lock expires.",
  ],
  examples: [
    "createinvoice 1500 Coffee",
    'createinvoice any "Tip jar" --expiry 7d',
    "createinvoice 20k Deposit --hold",
  ],
  parameters: [
    amountOrAnyArgument("What you want to receive, or any to let the payer choose."),
    descriptionArgument,
    expiryOption("an hour"),
    externalIdOption(
      "Your own name for it, such as an order number. A repeat gives the same invoice.",
    ),
    {
      name: "hold",
      isOption: true,
      help: "Keep the payment locked until you settle or cancel it.",
    },
    {
      name: "hash",
      placeholder: "HASH",
      isOption: true,
      help: "With --hold: the SHA-256 of a preimage that you keep, or will learn. Otherwise the node makes one.",
      parse: bytes32("hash"),
    },
    {
      name: "holdBlocks",
      type: "count",
      placeholder: "BLOCKS",
      isOption: true,
      help: `With --hold: for how many blocks it can be held; ${HOLD_BLOCKS_DEFAULT} unless you say.`,
      parse: (text) => parseCount(text, "a number of blocks", HOLD_BLOCKS_MIN, HOLD_BLOCKS_MAX),
    },
  ],

  run(node, { amountSat = sat(0n), description = "", externalId, expiry, hold, hash, holdBlocks }) {
    if (!hold && (hash ?? holdBlocks)) {
      const option = hash ? "--hash" : "--hold-blocks";
      throw new UserError(`${option} is for a hold invoice. Add --hold, or leave it out.`);
    }
    const terms = { amountMsat: toMsat(amountSat), receipt: description, externalId };
    const finalBlocks = holdBlocks && finalBlocksToHold(holdBlocks);
    return issueInvoice(node, { ...terms, ...(hold && { hold: { hash }, finalBlocks }) }, expiry);
  },

  present: ({ invoice, hash, warnings, isHold, preimage }) => ({
    lines: [
      `Invoice (pass this to the payer):  ${invoice}`,
      ...(isHold ? [`Hash:  ${hash}`] : []),
      ...(preimage ? [`Preimage (keep this to yourself):  ${preimage}`] : []),
    ],
    qr: `lightning:${invoice}`,
    hints: [
      ...warnings,
      "Next, on the payer's node: pay INVOICE",
      ...(isHold ? ["Once the payment is held: settle PREIMAGE, or cancel HASH"] : []),
    ],
  }),
};
