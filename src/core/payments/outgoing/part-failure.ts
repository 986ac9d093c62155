// An HTLC of a payment of ours has come back unpaid.
import { countsAsPaid } from "../../channels/worth.js";
import type { Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { explainHtlcFailure, TAKEN_BACK } from "../explanations.js";
import { onPartFailed } from "./onion-payment.js";
import { recordPartReturned } from "./parts-out.js";
import { onOwnHtlcFailed } from "./payment-end.js";

export function failOwnPart(
  step: Step,
  { channel, htlc, cause, isTakenBack }: Fact<"htlcFailed">,
): void {
  if (htlc.origin?.kind !== "payment") return;
  const { paymentId, part } = htlc.origin;
  if (countsAsPaid(step.state, htlc)) recordPartReturned(step, channel, htlc, paymentId);
  else if (isTakenBack) onOwnHtlcFailed(step, paymentId, TAKEN_BACK);
  else if (part !== undefined) onPartFailed(step, paymentId, part, cause);
  else onOwnHtlcFailed(step, paymentId, explainHtlcFailure(cause));
}
