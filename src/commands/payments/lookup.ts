import { UserError } from "../../base/errors.js";
import { ok, refuse } from "../../base/result.js";
import { quotedInBrief } from "../../base/text.js";
import { memoryGapOf } from "../../core/api/queries/node.js";
import type { Direction } from "../../core/api/types.js";
import { describeGap } from "../../explanations/old-state.js";
import type { Command } from "../command.js";
import { findBill } from "../offers/offer-status.js";
import { describeStatus, type PaymentStatus } from "../views/payment-status.js";
import { findPayment, parseId } from "./find-payment.js";

export const lookup: Command<{ id: string; type?: Direction }, PaymentStatus> = {
  name: "lookup",
  summary: "Show how a payment or a request stands",
  group: "scripts",
  help: [
    "A payment is pending, committed or cancelled. A request is open, pending while a payer is " +
      "at it, held if it is a hold invoice whose payment waits for settle, committed, cancelled or expired. Of several tries under one external id, it shows the last.",
    "Of an offer, its payee sees how often it has been paid, and a payer its own last payment.",
    "Either is unknown if it was open in a state that has turned out to be old, and so may have been paid since.",
  ],
  examples: ["lookup order-17", "lookup c21699c701c3db1e --json"],
  parameters: [
    {
      name: "id",
      placeholder: "ID",
      isRequired: true,
      help: "Its id, its external id, its hash, or its URL, invoice or offer.",
      question: "Id of the payment or request",
      parse: parseId,
    },
    {
      name: "type",
      placeholder: "sent|received",
      isOption: true,
      help: "Where to look, if a payment and a request share an id. Otherwise the payment comes first.",
      parse(text) {
        const type = text.trim().toLowerCase();
        return type === "sent" || type === "received"
          ? ok(type)
          : refuse("The type is sent or received.");
      },
    },
  ],
  async run(node, { id, type }) {
    for (const direction of type ? [type] : (["sent", "received"] as const)) {
      const found = await (direction === "sent"
        ? findPayment(node, direction, id)
        : findBill(node, id));
      if (found) return found;
    }
    const gap = await node.read(memoryGapOf);
    throw new UserError(
      `This node knows no payment or request ${quotedInBrief(id)}. Check the id; requests and history show what it has.` +
        (gap ? ` ${describeGap(gap)}` : ""),
    );
  },
  present: (status) => ({ lines: [describeStatus(status)] }),
};
