import type { Sat } from "../../bitcoin/amount.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { recognise } from "../../wire/pasted/recognise.js";
import type { AmikoUrl } from "../../wire/urls.js";
import type { Command } from "../command.js";
import { amountOrNameArgument } from "../names/name-amount.js";
import { isNamedPayee, type NamedPayee } from "../names/named-payee.js";
import { payName } from "../names/pay-name.js";
import { OFFER_OPTIONS, refuseOfferOptions, type OfferOptions } from "../offers/options.js";
import { payOffer } from "../offers/pay-offer.js";
import { payTarget } from "./by-onion.js";
import { payRequest } from "./by-request.js";
import {
  maxDelayOption,
  maxFeeOption,
  payingLinkOption,
  SCRIPT_OPTIONS,
  targetOf,
  trampolineOption,
  type PayOptions,
} from "./options.js";
import { parsePayable, type PastedOffer } from "./payable.js";
import { presentPaid, type Paid } from "./payment-run.js";

interface Order extends PayOptions, OfferOptions {
  readonly url: AmikoUrl | Invoice | PastedOffer | NamedPayee;
  readonly amountSat?: Sat;
}

export const pay: Command<Order, Paid> = {
  name: "pay",
  summary: "Pay a request, an invoice, an offer or a name",
  help: [
    "Shows the receipt and the amount, and asks. Nothing is reserved until you say yes. For a " +
      "request URL it calls the payee, and finds a route through a meeting point. For a " +
      "Lightning invoice it works out the route itself, and tries others if that fails. For an " +
      "offer it first asks the payee for an invoice. A name, such as bob@example.com, is looked up " +
      "in DNS, and paid only with a DNSSEC proof: that needs dnsServer or dnsPeer in the settings.",
    "An amount that no single route can carry is sent in parts, which all arrive or none. The " +
      "nodes on the way may charge fees, which you pay on top, up to --max-fee.",
    "A payment ends as committed, or as cancelled with no money moved. While a node on its route " +
      "is away it is pending: the amount stays locked, and you are told how it ends.",
    "To pay yourself around a ring of nodes, and so move money from one link to another, make " +
      "the request with one link and pay with another.",
  ],
  examples: [
    "pay amikopay://localhost/c21699c701c3db1e#…",
    "pay URL --link bob --max-fee 50 --yes",
    "pay lnbcrt15u1p…",
    "pay lnbcrt15u1p… --trampoline bob",
    'pay lno1qgsq… --quantity 2 --note "Table 4"',
    "pay bob@example.com 500",
  ],
  parameters: [
    {
      name: "url",
      placeholder: "URL",
      isRequired: true,
      help: "The amikopay URL, Lightning invoice, offer or name@domain that the payee gave you. A bitcoin: URI may hold an invoice or an offer.",
      question: "Request URL",
      takes: ["requestUrl", "invoice", "offer", "name", "bitcoinUri"],
      parse: parsePayable,
      // So that `pay bob 100` is told that it needs a URL, not that it has a word too many.
      continuesWith: (soFar) =>
        !soFar.includes("://") && !looksLikeInvoice(soFar) && !recognise(soFar),
    },
    amountOrNameArgument("url"),
    payingLinkOption,
    trampolineOption,
    maxFeeOption,
    maxDelayOption,
    ...OFFER_OPTIONS,
    ...SCRIPT_OPTIONS,
  ],
  confirms: true,

  async run(node, { url, amountSat, ...options }, dialogue) {
    if (isNamedPayee(url)) return payName(node, url, { ...options, amountSat }, dialogue);
    if ("offerId" in url)
      return payOffer(
        node,
        url,
        { ...options, amountSat: amountSat ?? url.uriAmountSat },
        dialogue,
      );
    refuseOfferOptions(options);
    return "hash" in url
      ? payTarget(node, targetOf(url, amountSat), options, dialogue)
      : payRequest(node, url, options, dialogue);
  },
  present: presentPaid,
};
