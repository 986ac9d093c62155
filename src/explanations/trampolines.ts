// Why a payment by way of a trampoline has failed.
import { plural, quoted } from "../base/text.js";
import { formatMsat } from "../bitcoin/amount.js";
import { EXPIRY_MAX_BLOCKS } from "../core/routing/policy.js";
import type { Sentences } from "./sentences.js";

const trampoline = (link: string): string => `The trampoline on link ${quoted(link)}`;

export const OF_TRAMPOLINES = {
  "trampoline-not-offered": ({ link }) =>
    `The peer on link ${quoted(link)} does not offer to be a trampoline. Choose another link, or leave out --trampoline.`,
  "trampoline-could-keep-amount": ({ link }) =>
    `This invoice names no amount, and does not let a trampoline reach its payee without its secret. With that, the peer on link ${quoted(link)} could pay less and keep the rest. Ask for an invoice with an amount, or leave out --trampoline.`,
  "trampoline-fee-higher": ({ link, feeMsat, isAllWeHave }) =>
    `${trampoline(link)} finds no route for a fee of ${formatMsat(feeMsat)}, which is ` +
    (isAllWeHave
      ? "all that the link can send beyond the amount. Deposit more, or pay less."
      : "your limit. Raise it with --max-fee, or leave out --trampoline."),
  "trampoline-delay-longer": ({ link, blocks }) =>
    `${trampoline(link)} wants the money tied up for more than ${plural(blocks, "block")}. ` +
    (blocks < EXPIRY_MAX_BLOCKS ? "Raise --max-delay, or leave" : "Leave") +
    " out --trampoline.",
  "trampoline-no-route": ({ link }) =>
    `${trampoline(link)} finds no route that can carry this amount to the payee. Try a smaller amount, or another link.`,
  "trampoline-refused": ({ link, onionCode }) =>
    `${trampoline(link)}, or a node beyond it, could not take the payment (${onionCode}). Pay again later, or leave out --trampoline.`,
} satisfies Partial<Sentences>;
