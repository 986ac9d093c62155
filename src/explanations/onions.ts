// Why the payment of an invoice, or a keysend, has failed.
import { describeDuration } from "../base/duration.js";
import { plural, quoted } from "../base/text.js";
import { formatMsat } from "../bitcoin/amount.js";
import { describeChain } from "../bitcoin/chain-identity.js";
import type { PaymentFailure } from "../core/records/schemas/payment-failure.js";
import { describePrefix } from "../wire/invoice/invoice.js";
import type { Sentences } from "./sentences.js";

type AtForwarder = Extract<PaymentFailure, { code: `forwarder-${string}` }>;

const forwarder =
  (what: string) =>
  ({ node, alias, onionCode, channel }: AtForwarder): string =>
    `Node ${alias ? quoted(alias) : node.slice(0, 8)} ${what} (${onionCode} on channel ${channel}).`;

/** Follows the sentence about the last route that failed. */
export const AFTER_GIVING_UP: Record<NonNullable<PaymentFailure["gaveUp"]>, string> = {
  "given-route": "Choose another route, or pay again later.",
  tries: "Pay again to try other routes.",
  part: "No other route was left for that part. Pay again later.",
  routes: "No other route is left. Pay again later.",
};

export const OF_ONIONS = {
  "invoice-for-other-chain": ({ prefix, chain }) =>
    `This invoice is for ${describePrefix(prefix)}, and this node is on ${describeChain(chain)}. Pay it from a node on that chain.`,
  "invoice-delay-too-long": ({ limitBlocks }) =>
    `This invoice wants the money tied up for longer than this node allows, which is ${plural(limitBlocks, "block")}. Ask the payee for one with a shorter final delay.`,
  "invoice-expired": ({ lateSeconds }) =>
    `This invoice expired ${describeDuration(lateSeconds)} ago. Ask the payee for a new one.`,
  "payee-is-self":
    "The payee is this node itself. To move money between your own links, name the way round with sendtoroute.",
  "payee-not-in-graph": ({ isKeysend }) =>
    isKeysend
      ? "This node knows no channel to the payee. A keysend reaches only a neighbour, or a node with " +
        "a public Lightning channel: IOU channels and private ones are never announced. Ask the " +
        "payee for an invoice or a request URL, and pay that."
      : "This node knows no channel to the payee: it has no public one, and its invoice names none. " +
        "The payee needs a channel that can receive, and must then make a new invoice. " +
        "Or link to the payee, and deposit.",
  "no-route": ({ amountMsat, partsMax, hopsMax, isForAnyAmount }) =>
    (isForAnyAmount
      ? "There is no route to the payee, even for 1 satoshi. "
      : `There is no route for ${formatMsat(amountMsat)} to the payee${partsMax ? `, even in ${partsMax} parts` : ""}. `) +
    `Between the first channel and the last, an onion of up to ${hopsMax} hops ` +
    "goes by public Lightning channels only; graph shows those that this node knows. " +
    (isForAnyAmount ? "Ask the payee for a request URL" : "Try a smaller amount") +
    ", or link to the payee and deposit.",
  "blinded-paths-unreachable": ({ amountMsat }) =>
    `There is no route for ${formatMsat(amountMsat)} to where the payee's blinded paths begin. Try a smaller amount, or link to the payee and deposit.`,
  "onion-too-large": ({ detail }) =>
    `The onion would be too large: ${detail}. Link to a node that is nearer to the payee.`,
  "route-start-unusable": ({ stop }) =>
    `The route starts with ${stop}, and no channel of this node can pay there now. See links.`,
  "route-channel-unknown": ({ from, stop }) =>
    `This node knows no channel from ${from} on to ${stop}. graph shows those that it knows.`,
  "route-too-long": ({ hopsMax }) => `A route may have ${hopsMax} hops. Choose a shorter one.`,
  "route-misses-payee": ({ payeeKey }) => `The route must end at the payee, which is ${payeeKey}.`,
  "first-hop-failed": ({ link }) =>
    `The peer on link ${quoted(link)} went away, or its channel could not take the payment.`,
  "first-hop-cannot-read": ({ link }) =>
    `The peer on link ${quoted(link)} could not read the onion.`,
  "failure-unreadable": "The payment came back with a failure that cannot be read.",
  "failed-after-restart":
    "The payee or a forwarder gave the payment back. This node has restarted since it left, and " +
    "can no longer read why. Paying again will tell.",
  "overtaken-by-blocks": "New blocks overtook the payment.",
  "forwarder-cannot-send": forwarder("could not pass that much on, or its peer is away"),
  "forwarder-channel-disabled": forwarder("has stopped using the channel"),
  "forwarder-channel-closed": forwarder("has closed the channel"),
  "forwarder-channel-unknown": forwarder("does not know the channel, or its peer is away"),
  "forwarder-fee-higher": forwarder("asks a higher fee than this node knew of"),
  "forwarder-minimum-higher": forwarder("takes no amount that small"),
  "forwarder-delay-longer": forwarder("asks a longer delay than this node knew of"),
  "forwarder-not-ready": forwarder("can pass nothing on just now"),
  "forwarder-onion-garbled": forwarder("passed on an onion that the next node could not read"),
  "forwarder-refused": forwarder("refused to pass it on"),
  "blinded-path-failed":
    "The payment came back from inside a blinded path, which never says why. A channel there may lack room, or the payee may have refused it.",
  "altered-on-the-way": ({ onionCode }) =>
    `The payee got another lock than was sent (${onionCode}).`,
  "parts-timed-out": "Not all of the parts reached the payee in time. Pay again.",
  "payee-not-ready":
    "The payee cannot take the money now: its node is not ready, its channel is paused or closing, or it trusts its peer too little. Pay again later.",
  "payee-refused-invoice":
    "The payee did not take the money: the invoice has been paid or cancelled, or has expired. Ask for a new one.",
  "payee-refused-keysend":
    "The payee did not take the money. It may not accept keysend: ask it for an invoice.",
} satisfies Partial<Sentences>;
