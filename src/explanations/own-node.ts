// What keeps this node from paying, by whichever method.
import { asTyped, plural, quoted } from "../base/text.js";
import { ceilToSat, formatMsat } from "../bitcoin/amount.js";
import type { Sentences } from "./sentences.js";

const NOT_FROM_WALLET = "Payments are made from channels, not from the wallet.";

export const OF_OWN_NODE = {
  declined: "You declined it.",
  "command-stopped": "The command was stopped.",
  "node-restarted": "This node restarted.",
  "taken-back": "Its lock was taken back by a forced withdrawal.",
  "no-chain-to-pay":
    "This node has not reached its bitcoind yet. Nothing was paid. Start it, and try again.",
  "too-many-payments": ({ limit }) =>
    `This node is making ${limit} payments already, which is its limit. Nothing was paid. Pay again in a moment.`,
  "fee-over-limit": ({ feeMsat, limitMsat }) =>
    `The fee is too high: the route that was found costs ${formatMsat(feeMsat)}, ` +
    `and your limit is ${formatMsat(limitMsat)}. To accept that, pay again with ` +
    `--max-fee ${ceilToSat(feeMsat)}`,
  "delay-over-limit": ({ blocks, limitBlocks, canRaise }) =>
    `The route that was found could tie up the money for ${plural(blocks, "block")}, and the limit is ${limitBlocks}. ` +
    (canRaise
      ? `To accept that, pay again with --max-delay ${blocks}`
      : "Link to a node that is nearer to the payee."),
  "no-link": `This node has no link. ${NOT_FROM_WALLET} Use makelink, and then deposit.`,
  "channel-full": "Your channel carries as many payments at once as it may. Pay again in a moment.",
  "link-silent": ({ amountMsat, link }) =>
    `Paying ${formatMsat(amountMsat)} needs link ${quoted(link)}, but its peer does not answer. Pay again when list no longer shows that problem.`,
  "link-down": ({ amountMsat, link }) =>
    `Paying ${formatMsat(amountMsat)} needs link ${quoted(link)}, but its peer is away. Pay again when the link is connected.`,
  "funds-too-low": ({ amountMsat, sendableMsat, link, isOnly, isByKey }) =>
    `Cannot pay ${formatMsat(amountMsat)}: ${isOnly ? `link ${quoted(link)}` : "your links together"} ` +
    `can send only ${formatMsat(sendableMsat)}. ${NOT_FROM_WALLET} Move ` +
    `more into one: deposit ${asTyped(link)} SATOSHI${isByKey ? " --type lightning" : ""}`,
  "funds-on-standard-link":
    "Your funds are on a link to a standard Lightning node, which knows no meeting points. Ask the payee for an invoice (createinvoice), and pay that.",
  "peer-in-flight-limit": ({ amountMsat, link, limitMsat }) =>
    `Cannot pay ${formatMsat(amountMsat)}: the peer on link ${quoted(link)} lets at most ` +
    `${formatMsat(limitMsat)} be under way in its channel at once. Pay in smaller amounts, or open another channel.`,
  "peer-cannot-pay-fee": ({ amountMsat, link }) =>
    `Cannot pay ${formatMsat(amountMsat)}: the peer on link ${quoted(link)} has funded the channel, ` +
    `and has too little left in it for the fee of another lock. Wait for lower chain fees, or open another channel.`,
  "peer-trust-limit": ({ amountMsat, link, limitMsat }) =>
    `Your channels hold enough for ${formatMsat(amountMsat)}, but the peer on link ${quoted(link)} lets you owe at most ` +
    `${formatMsat(limitMsat)}. The peer can raise that with trust.`,
  "channels-not-ready": ({ amountMsat }) =>
    `Your channels hold enough for ${formatMsat(amountMsat)}, but are busy or not open. See list, and pay again.`,
} satisfies Partial<Sentences>;
