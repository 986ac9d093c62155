// What every payment of ours has, whatever its method.
import { ok, refuse, type Result } from "../../../base/result.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { AmikoUrl } from "../../../wire/urls.js";
import type { Step } from "../../kernel/step.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { PaymentRun } from "../../records/memory/payer.js";
import type { FinishedPayment } from "../../records/schemas/history.js";

/** Beyond this, more payments at once only make each wait longer. */
const PAYMENTS_AT_ONCE_MAX = 500;

/** From here on, a repeat of the order finds this one. Gives the payment's id. */
export function beginPaymentRun(
  step: Step,
  purpose: Omit<PaymentRun, "id" | "requestId"> & { requestId?: string },
): Result<PaymentId, OrderRefusal> {
  const { chain, paymentRuns } = step.state;
  if (!chain) return refuse({ code: "no-chain-to-pay" });
  if (paymentRuns.size >= PAYMENTS_AT_ONCE_MAX)
    return refuse({ code: "too-many-payments", limit: PAYMENTS_AT_ONCE_MAX });
  const id = step.random(16);
  paymentRuns.put(id, { ...purpose, id, requestId: purpose.requestId ?? id });
  return ok(id);
}

/** Each payee chooses its own ids, so one may have taken another's. */
export function isForRequest(
  { requestId, payeeKey, method }: Pick<FinishedPayment, "requestId" | "payeeKey" | "method">,
  { name, access }: AmikoUrl,
): boolean {
  return (
    method === "request" && requestId === name && (!payeeKey || !access || payeeKey === access.key)
  );
}
