import { quoted } from "../../base/text.js";
import { isoTime, readableTime } from "../../base/times.js";
import { expiryOfInvoiceMs, whyNotPayInvoice } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { reasonFields } from "../../explanations/explain.js";
import { describePrefix, type Invoice } from "../../wire/invoice/invoice.js";
import type { Command } from "../command.js";
import { invoiceArgument } from "../parameters.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";

/** The last moment that a date can be written for. */
const TIME_MAX_MS = 253_402_300_799_000;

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

export const parseinvoice: Command<{ invoice: Invoice }, InvoiceView> = {
  name: "parseinvoice",
  summary: "Show what an invoice says",
  group: "lightning",
  help: [
    "Checks its signature, and pays nothing. It also reads one that has expired, or is for another chain.",
  ],
  examples: ["parseinvoice lnbcrt15u1p…"],
  parameters: [invoiceArgument],

  run: (node, { invoice }) => node.read((view) => invoiceView(view, invoice)),

  present(view) {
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
      lines: rows.map(([name, value]) => `${name}:`.padEnd(10) + value),
      hints: [problem ?? "To pay it: pay INVOICE"],
    };
  },
};
