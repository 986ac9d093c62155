import { inBrief, quoted } from "../../base/text.js";
import { isoTime, readableTime, TIME_MAX_MS } from "../../base/times.js";
import { expiryOfInvoiceMs, whyNotPayInvoice } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import { reasonFields } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { Offer } from "../../wire/bolt12/offer.js";
import { readOffer } from "../../wire/bolt12/read-offer.js";
import { formatName, looksLikeName } from "../../wire/dns/payee-name.js";
import { describePrefix, type Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import type { Command } from "../command.js";
import { payableOfName } from "../names/name-payable.js";
import { isNamedPayee, parseNamedPayee, type NamedPayee } from "../names/named-payee.js";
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

/** What a BIP 353 name has been proven to stand for. */
type NameView = {
  readonly name: string;
  readonly uri: string;
  readonly addresses: readonly string[];
  /** What `pay` would pay. */
  readonly payable?: InvoiceView | OfferView;
  /** Why this node would not pay it. */
  readonly problem?: string;
};

function payableView(node: AmikoNode, payable: Invoice | Offer): Promise<InvoiceView | OfferView> {
  return node.read((view) =>
    "offerId" in payable ? offerView(view, payable) : invoiceView(view, payable),
  );
}

async function nameView(node: AmikoNode, payee: NamedPayee): Promise<NameView> {
  const { uri, addresses } = await payee.instructions();
  const found = await payableOfName(node, payee);
  const payable = found.ok ? await payableView(node, found.value) : undefined;
  const problem = found.ok ? payable?.problem : found.error;
  return { name: formatName(payee.name), uri, addresses, payable, problem };
}

function invoiceRows(view: InvoiceView): string[][] {
  const { amountMsat, description, descriptionHash, routeHints } = view;
  return [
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
}

const rowsOf = (view: InvoiceView | OfferView): string[][] =>
  "offerId" in view ? offerRows(view) : invoiceRows(view);

const nameRows = ({ name, addresses, payable }: NameView): string[][] => [
  ["Name", `₿${name}, proven by DNSSEC`],
  ...addresses.map((address) => ["Address", inBrief(address)]),
  ...(payable ? rowsOf(payable) : []),
];

const aligned = (rows: readonly string[][]): string[] =>
  rows.map(([name, value]) => `${name}:`.padEnd(10) + value);

export const parseinvoice: Command<
  { invoice: Invoice | Offer | NamedPayee },
  InvoiceView | OfferView | NameView
> = {
  name: "parseinvoice",
  summary: "Show what an invoice, an offer or a name says",
  group: "lightning",
  help: [
    "Checks an invoice's signature, and pays nothing. It also reads one that has expired, or is for another chain.",
    "A name is looked up in DNS, and its DNSSEC proof is checked.",
  ],
  examples: ["parseinvoice lnbcrt15u1p…", "parseinvoice lno1qgsq…", "parseinvoice bob@example.com"],
  parameters: [
    {
      ...invoiceArgument,
      help: "A BOLT 11 invoice or a BOLT 12 offer, which starts with ln, or a name@domain.",
      takes: [...invoiceArgument.takes!, "offer", "name"],
      parse(text, node) {
        if (looksLikeName(text)) return parseNamedPayee(text, node);
        return isOfferAlone(text) ? readOffer(text) : readInvoice(text);
      },
    },
  ],

  async run(node, { invoice }, dialogue) {
    if (!isNamedPayee(invoice)) return payableView(node, invoice);
    dialogue.waitingFor("the name's proof");
    return nameView(node, invoice);
  },

  present(view) {
    const [rows, what] =
      "uri" in view
        ? [nameRows(view), view.name]
        : [rowsOf(view), "offerId" in view ? "OFFER" : "INVOICE"];
    return { lines: aligned(rows), hints: [view.problem ?? `To pay it: pay ${what}`] };
  },
};
