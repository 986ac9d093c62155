import type { Hex } from "../../base/bytes.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { bytes32 } from "../parameters.js";
import { findByNames } from "../payments/find-payment.js";
import { describeStatus, type PaymentStatus } from "../views/payment-status.js";

export const settle: Command<{ preimage: Hex; partial?: boolean }, PaymentStatus> = {
  name: "settle",
  summary: "Take a payment that is held for a hold invoice",
  group: "lightning",
  help: [
    "Reveals the preimage of an invoice from createinvoice --hold, once lookup says held. It is " +
      "safe to repeat. If the channel has closed meanwhile, the money is claimed on chain.",
  ],
  examples: [`settle ${"5e".repeat(32)}`],
  parameters: [
    {
      name: "preimage",
      placeholder: "PREIMAGE",
      isRequired: true,
      help: "The secret whose SHA-256 is the invoice's hash, as 64 hexadecimal digits.",
      question: "Preimage",
      parse: bytes32("preimage"),
    },
    {
      name: "partial",
      isOption: true,
      help: "Take what is left, if a part of the payment has been lost while it was held.",
    },
  ],
  async run(node, { preimage, partial = false }) {
    await readNewBlocks(node);
    const settled = await node.act((actions) => actions.settleHold(preimage, partial));
    if (!settled.ok && settled.error.code !== "hold-not-open") throw errorOfFailure(settled.error);
    const status = await findByNames(node, "received", { id: hashOfSecret(preimage) });
    if (!status?.endedAt) throw errorOfFailure({ code: "hold-not-open" });
    if (status.status === "committed") return status;
    throw errorOfFailure({ code: "hold-ended" }, { after: describeStatus(status) });
  },
  present: (status) => ({ lines: [describeStatus(status)] }),
};
