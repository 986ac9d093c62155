import { UserError } from "../../base/errors.js";
import { quotedInBrief } from "../../base/text.js";
import type { Command } from "../command.js";
import { findBill } from "../offers/offer-status.js";
import { findByNames, parseId } from "../payments/find-payment.js";
import { describeStatus, type PaymentStatus } from "../views/payment-status.js";

export const cancel: Command<{ id: string }, PaymentStatus> = {
  name: "cancel",
  summary: "Take back an unpaid request, or retire an offer",
  group: "scripts",
  help: [
    "Its URL, invoice or offer stops working, and a payer who is at it keeps the money. So does one whose " +
      "payment is held. It is safe to repeat.",
  ],
  examples: ["cancel c21699c701c3db1e", "cancel order-17"],
  parameters: [
    {
      name: "id",
      placeholder: "ID",
      isRequired: true,
      help: "Its id or external id, or the URL, invoice or offer itself.",
      question: "Id of the request",
      parse: parseId,
    },
  ],
  async run(node, { id }) {
    const found = await findBill(node, id);
    if (!found)
      throw new UserError(
        `This node has no request or offer ${quotedInBrief(id)}. requests and offers show those that are open.`,
      );
    if (found.offer) {
      await node.act((actions) => actions.retireOffer(found.id));
      return (await findBill(node, found.id)) ?? found;
    }
    // What was found may be an attempt that has failed, whose request is still open.
    const { requestId } = found;
    await node.act((actions) => actions.cancelRequest(requestId));
    const status = (await findByNames(node, "received", { id: requestId })) ?? found;
    if (status.status !== "committed") return status;
    throw new UserError(
      "That request has been paid already, and stays so. To refund it, pay a request of the payer's.",
    );
  },
  present: (status) => ({ lines: [describeStatus(status)] }),
};
