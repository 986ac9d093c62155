// What keeps this node from paying, by whichever method.
import { plural, quoted } from "../base/text.js";
import { ceilToSat, formatMsat } from "../bitcoin/amount.js";
import { describeUnusable } from "./hindrances.js";
import { depositAnyHint } from "./phrases.js";
import type { Sentences } from "./sentences.js";

const NOT_FROM_WALLET = "Payments are made from channels, not from the wallet.";

export const OF_OWN_NODE = {
  declined: "You declined it.",
  "command-stopped": "The command was stopped.",
  "node-restarted": "This node restarted before any money had moved.",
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
  "funds-too-low": (failure) => {
    const { amountMsat, sendableMsat, link, isOnly, isLightning } = failure;
    const more = describeUnusable(failure, "your");
    return (
      `Cannot pay ${formatMsat(amountMsat)}: ${isOnly ? `link ${quoted(link)}` : "your links together"} ` +
      `can send only ${formatMsat(sendableMsat)}.${more} ${NOT_FROM_WALLET} Move ` +
      `more into one: ${depositAnyHint(link, isLightning)}`
    );
  },
  "funds-short-of-fee": ({ amountMsat, feeMsat, sendableMsat }) =>
    `Cannot pay ${formatMsat(amountMsat)}: the route's fee of ${formatMsat(feeMsat)} comes on top, ` +
    `and you can send only ${formatMsat(sendableMsat)}. Pay less, or deposit more.`,
  "funds-in-several-channels": ({ amountMsat, largestMsat, isKeysend }) =>
    `Cannot pay ${formatMsat(amountMsat)}: ${isKeysend ? "a keysend" : "this payment"} must go in one piece, ` +
    `and no channel of yours can send more than ${formatMsat(largestMsat)}. ` +
    (isKeysend
      ? "Send less at a time, or ask the payee for an invoice, which can be paid in parts."
      : "Ask the payee for smaller invoices, or deposit more."),
  "funds-on-standard-link":
    "Your funds are on a link to a standard Lightning node, which knows no meeting points. Ask the payee for an invoice (createinvoice), and pay that.",
  "peer-in-flight-limit": ({ amountMsat, link, limitMsat }) =>
    `Cannot pay ${formatMsat(amountMsat)}: the peer on link ${quoted(link)} lets at most ` +
    `${formatMsat(limitMsat)} be under way in its channel at once. Pay in smaller amounts, or open another channel.`,
  "peer-minimum": ({ amountMsat, minMsat }) =>
    `Cannot pay ${formatMsat(amountMsat)}: your peers take no payment below ${formatMsat(minMsat)}. ` +
    `Pay more at once, or open a channel to another node.`,
  "peer-cannot-pay-fee": ({ amountMsat, link }) =>
    `Cannot pay ${formatMsat(amountMsat)}: the peer on link ${quoted(link)} has funded the channel, ` +
    `and has too little left in it for the fee of another lock. Wait for lower chain fees, or open another channel.`,
  "peer-trust-limit": ({ amountMsat, link, limitMsat, owedMsat }) =>
    `Your channels hold enough for ${formatMsat(amountMsat)}, but the peer on link ${quoted(link)} lets you owe at most ` +
    `${formatMsat(limitMsat)}${owedMsat ? `, and you owe ${formatMsat(owedMsat)}` : ""}. The peer can raise that with trust.`,
} satisfies Partial<Sentences>;
