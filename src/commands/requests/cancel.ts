import { UserError } from "../../base/errors.js";
import { quotedInBrief } from "../../base/text.js";
import type { Command } from "../command.js";
import { findByNames, findPayment, parseId } from "../payments/find-payment.js";
import { describeStatus, type PaymentStatus } from "../views/payment-status.js";

export const cancel: Command<{ id: string }, PaymentStatus> = {
  name: "cancel",
  summary: "Take back a request that has not been paid",
  group: "scripts",
  help: [
    "Its URL or invoice stops working, and a payer who is at it keeps the money. So does one whose " +
      "payment is held. It is safe to repeat.",
  ],
  examples: ["cancel c21699c701c3db1e", "cancel order-17"],
  parameters: [
    {
      name: "id",
      placeholder: "ID",
      isRequired: true,
      help: "The request's id, external id, URL or invoice.",
      question: "Id of the request",
      parse: parseId,
    },
  ],
  async run(node, { id }) {
    const found = await findPayment(node, "received", id);
    if (!found)
      throw new UserError(
        `This node has no request ${quotedInBrief(id)}. requests shows those that are open.`,
      );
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
