import { quoted } from "../../base/text.js";
import { isoTime, readableTime, TIME_MAX_MS } from "../../base/times.js";
import { expiryOfInvoiceMs, whyNotPayInvoice } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { reasonFields } from "../../explanations/explain.js";
import type { Offer } from "../../wire/bolt12/offer.js";
import { readOffer } from "../../wire/bolt12/read-offer.js";
import { describePrefix, type Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import type { Command } from "../command.js";
import { offerRows, offerView, type OfferView } from "../offers/offer-view.js";
import { invoiceArgument } from "../parameters.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";
import { isOfferAlone } from "./payable.js";

/** Its amount is absent if the payer chooses. */
type InvoiceView = Partial<AmountFields<"amount">> & {
  readonly chain: string;
  readonly payee: string;
  readonly hash: string;
  readonly description?: string;
  readonly descriptionHash?: string;
  readonly createdAt: string;
  readonly expiresAt: string;
  /** The least that the last lock must last. */
  readonly finalDelayBlocks: number;
  readonly features: readonly number[];
  readonly routeHints: readonly (readonly {
    readonly node: string;
    readonly channel: string;
    readonly feeBaseMsat: string;
    readonly feePpm: number;
    readonly delayBlocks: number;
  }[])[];
  readonly fallbackAddresses: readonly string[];
  /** Why this node would not pay it. */
  readonly problem?: string;
};

function invoiceView(view: ApiView, invoice: Invoice): InvoiceView {
  const { amountMsat, hash, description, descriptionHash, features } = invoice;
  return {
    chain: describePrefix(invoice.prefix),
    ...(amountMsat !== undefined && amountFields("amount", amountMsat)),
    payee: invoice.payeeKey,
    hash,
    description,
    descriptionHash,
    createdAt: isoTime(invoice.timestamp * 1_000),
    expiresAt: isoTime(Math.min(expiryOfInvoiceMs(invoice), TIME_MAX_MS)),
    finalDelayBlocks: invoice.finalBlocks,
    features,
    routeHints: invoice.hints.map((hops) =>
      hops.map(({ key, shortChannelId, baseMsat, ppm, marginBlocks }) => ({
        node: key,
        channel: shortChannelId,
        feeBaseMsat: baseMsat.toString(),
        feePpm: ppm,
        delayBlocks: marginBlocks,
      })),
    ),
    fallbackAddresses: invoice.fallbacks,
    problem: reasonFields(view.state.chain && whyNotPayInvoice(view, invoice)).reason,
  };
}

const aligned = (rows: readonly string[][]): string[] =>
  rows.map(([name, value]) => `${name}:`.padEnd(10) + value);

export const parseinvoice: Command<{ invoice: Invoice | Offer }, InvoiceView | OfferView> = {
  name: "parseinvoice",
  summary: "Show what an invoice or an offer says",
  group: "lightning",
  help: [
    "Checks an invoice's signature, and pays nothing. It also reads one that has expired, or is for another chain.",
  ],
  examples: ["parseinvoice lnbcrt15u1p…", "parseinvoice lno1qgsq…"],
  parameters: [
    {
      ...invoiceArgument,
      help: "A BOLT 11 invoice or a BOLT 12 offer, which starts with ln.",
      takes: [...invoiceArgument.takes!, "offer"],
      parse: (text) => (isOfferAlone(text) ? readOffer(text) : readInvoice(text)),
    },
  ],

  run: (node, { invoice }) =>
    node.read((view) =>
      "offerId" in invoice ? offerView(view, invoice) : invoiceView(view, invoice),
    ),

  present(view) {
    if ("offerId" in view)
      return { lines: aligned(offerRows(view)), hints: [view.problem ?? "To pay it: pay OFFER"] };
    const { amountMsat, description, descriptionHash, routeHints, problem } = view;
    const rows = [
      ["Amount", amountMsat === undefined ? "the payer's choice" : formatExact(amountMsat)],
      [
        "For",
        description === undefined ? `a text with the hash ${descriptionHash}` : quoted(description),
      ],
      ["Payee", view.payee],
      ["Chain", view.chain],
      ["Expires", readableTime(view.expiresAt)],
      ["Hash", view.hash],
      ...routeHints.map((hops) => [
        "Hint",
        hops.map(({ channel, node }) => `${channel} from ${node}`).join(", then "),
      ]),
    ];
    return {
      lines: aligned(rows),
      hints: [problem ?? "To pay it: pay INVOICE"],
    };
  },
};
