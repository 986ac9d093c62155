// Why an offer was not made, or not paid.
import { describeDuration } from "../base/duration.js";
import { grouped, quotedInBrief } from "../base/text.js";
import { describeChain } from "../bitcoin/chain-identity.js";
import type { Sentences } from "./sentences.js";

export const OF_OFFERS = {
  "too-many-offers": ({ limit }) =>
    `This node has ${grouped(limit)} open offers, which is the most. Retire one with cancel.`,
  "peer-relays-no-messages":
    "That node is no connected peer that passes on onion messages. " +
    "Choose another, or leave the choice to this node.",
  "offer-for-other-chain": ({ network = "a chain that is not Bitcoin's", chain }) =>
    `This offer is for ${network}, and this node is on ${describeChain(chain)}. Pay it from a node on that chain.`,
  "offer-in-currency": ({ currency }) =>
    `This offer has its price in ${currency}, and this node knows no rate of exchange. Ask the payee for one in bitcoin, or for an invoice.`,
  "offer-expired": ({ lateSeconds }) =>
    `This offer expired ${describeDuration(lateSeconds)} ago. Ask the payee for a new one.`,
  "offer-is-own": "This offer is this node's own. Pay it from another node.",
  "offer-unreachable":
    "This node knows no way to ask the offer's payee for an invoice: no connected peer that passes " +
    "on onion messages leads there. See links, or connect to a node that parseinvoice shows for the offer.",
  "offer-unanswered":
    "The payee sent no invoice for its offer. It or a node on the way may be away, or the offer " +
    "was changed in copying, or is no longer known. Pay again later, or ask for a new offer.",
  "offer-refused": ({ peersText }) =>
    `The payee gave no invoice for its offer, and says ${quotedInBrief(peersText)}. Ask the payee what to do.`,
  "offer-invoice-wrong": ({ detail }) =>
    `The payee answered with an invoice that must not be paid: ${detail}. Tell the payee, or ask for a new offer.`,
} satisfies Partial<Sentences>;
