// Why a payment is pending, or why an old state cannot tell how it has ended.
import { asTyped, quoted } from "../base/text.js";
import { describeAmount } from "./phrases.js";
import type { Sentences } from "./sentences.js";

const noAnswer =
  (who: string, why = "") =>
  ({ link }: { link: string }): string =>
    `${who} link ${quoted(link)} has not answered${why}, so the amount stays locked, and may still be paid. Do not pay ` +
    `again: you will be told how it ends. To have it end without the peer: withdraw ${asTyped(link)} --force`;

export const OF_UNCERTAINTY = {
  "waiting-for-peer": noAnswer("The peer on"),
  "waiting-beyond-peer": noAnswer("A node beyond", ", or the payee is holding the payment"),
  "waiting-for-parts":
    "Part of the payment has failed. The rest stays locked until the payee gives it back, usually " +
    "within a minute. Do not pay again yet: you will be told how it ends, and why.",
  "waiting-for-earlier":
    "The earlier payment has not ended, and may still be paid. Nothing more was paid.",
  "ended-while-state-lost": (payment) =>
    `The payment of ${describeAmount(payment)} ended ` +
    `after this state was saved. Its channel's balance is right, but only the payee can tell ` +
    `whether it was paid. Ask before you pay again.`,
  "old-state-payment":
    "It was under way in an old state, so only the payee can tell whether it was paid.",
  "old-state-request-held":
    "This node's state may be old, so it may have been paid since. It takes no money until every " +
    "peer has confirmed its channels.",
  "old-state-request-closed":
    "It was open in an old state, and may have been paid since, so it was closed. Ask the payer.",
} satisfies Partial<Sentences>;
