// Why a payment was refused as a repeat of an earlier one.
import { formatMsat } from "../bitcoin/amount.js";
import type { Sentences } from "./sentences.js";

export const OF_REPEATS = {
  "paid-already": ({ noun }) =>
    `This ${noun} has been paid already. To pay again, ask for a new one. Nothing was paid.`,
  "paying-already": ({ noun }) =>
    `This node is paying this ${noun} already. Nothing more was paid. lookup shows how it stands.`,
  "perhaps-paid-already": ({ noun }) =>
    `An earlier payment of this ${noun}, or with this external id, was under way in an old ` +
    `state, and may have been paid. Nothing was paid now. Ask the payee. If it was not ` +
    `paid, use a new external id${noun === "invoice" ? " and a new invoice" : ""}.`,
  "external-id-taken": ({ isFromLog }) =>
    isFromLog
      ? "payments.log shows a payment with that external id, and lookup shows it too. Nothing was " +
        "paid. If this is another payment, choose another id."
      : "A payment for something else has that external id. Nothing was paid. Choose another id.",
  "external-id-other-amount": ({ amountMsat }) =>
    `A payment of ${formatMsat(amountMsat)} has that external id. Nothing was paid. ` +
    "Give that amount to see how it stands, or choose another id.",
} satisfies Partial<Sentences>;
