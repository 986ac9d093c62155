import { ok } from "../../base/result.js";
import { isoTime } from "../../base/times.js";
import { sat, toMsat, type Sat } from "../../bitcoin/amount.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import type { Actions } from "../../core/api/actions/actions.js";
import { whyCannotReceive } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { InvoiceWish, Request } from "../../core/api/types.js";
import { explain, valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { DESCRIPTION_BYTES_MAX } from "../../wire/invoice/invoice.js";
import type { Command } from "../command.js";
import { amountArgument, externalIdOption, textUpTo } from "../parameters.js";
import { amountFields, type AmountFields } from "../views/amounts.js";
import { askOnce, expiryOption } from "./request-once.js";

/** BOLT 11's default. */
const EXPIRY_DEFAULT_SECONDS = 3_600;

interface Wish {
  readonly amountSat?: Sat;
  readonly description?: string;
  readonly expiry?: number;
  readonly externalId?: string;
}

/** Its amount is absent if the payer chooses. */
type Invoiced = Partial<AmountFields<"amount">> & {
  /** Also its id, for lookup and cancel. */
  readonly hash: string;
  readonly invoice: string;
  readonly description: string;
  readonly externalId?: string;
  readonly expiresAt: string;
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
  const make = (actions: Actions): Request =>
    valueOrExplain(actions.makeInvoice(wish, expirySeconds));
  return askOnce(node, { ...wish, isInvoice: true }, make, (view, made) => ({
    hash: made.id,
    invoice: made.invoice!.text,
    ...(made.amountMsat > 0n && amountFields("amount", made.amountMsat)),
    description: made.receipt,
    externalId: made.externalId,
    expiresAt: isoTime(made.expiresAtMs),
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
  ],
  examples: ["createinvoice 1500 Coffee", 'createinvoice any "Tip jar" --expiry 7d'],
  parameters: [
    {
      ...amountArgument("What you want to receive, or any to let the payer choose."),
      isRequired: false,
      question: "Amount (Satoshi, empty for any)",
      parse: (text) => (/^(any)?$/i.test(text.trim()) ? ok(undefined) : parseAmount(text)),
    },
    {
      name: "description",
      placeholder: "DESCRIPTION",
      help: "What it is for. The payer sees this, and both sides log it as the receipt.",
      question: "Description (can be empty)",
      parse: textUpTo(DESCRIPTION_BYTES_MAX, "description"),
      continuesWith: () => true,
    },
    expiryOption("an hour"),
    externalIdOption(
      "Your own name for it, such as an order number. A repeat gives the same invoice.",
    ),
  ],

  run: (node, { amountSat = sat(0n), description = "", externalId, expiry }) =>
    issueInvoice(node, { amountMsat: toMsat(amountSat), receipt: description, externalId }, expiry),

  present: ({ invoice, warnings }) => ({
    lines: [`Invoice (pass this to the payer):  ${invoice}`],
    qr: `lightning:${invoice}`,
    hints: [...warnings, "Next, on the payer's node: pay INVOICE"],
  }),
};
