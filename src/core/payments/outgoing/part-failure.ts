// An HTLC of a payment of ours has come back unpaid.
import { failureBytes } from "../../channels/failures.js";
import { countsAsPaid } from "../../channels/worth.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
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
  else if (isTakenBack) onOwnHtlcFailed(step, paymentId, { code: "taken-back" });
  else if (part !== undefined) onPartFailed(step, paymentId, part, cause);
  else onOwnHtlcFailed(step, paymentId, failureOfPart(cause));
}

/** For a part that went by a meeting point. */
function failureOfPart(cause: Cause): PaymentFailure {
  const heard = typeof cause !== "string" && "heard" in cause ? cause.heard.failure : undefined;
  const isRefused = heard === failureBytes("refused") || heard === failureBytes("incomplete");
  return { code: isRefused ? "payee-refused-request" : "route-broke" };
}
