// How a payment ends for its payer. Each one ends once, with one row.
import assert from "node:assert/strict";
import { pick } from "../../../base/pick.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { PayAbort } from "../../../wire/messages/pay-messages.js";
import { noteOnHtlc } from "../../channels/htlcs.js";
import { reservationKey } from "../../channels/reserved.js";
import type { Fact } from "../../kernel/facts.js";
import { hasGap, type StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { hangUp } from "../../peers/connections.js";
import {
  externalAlias,
  hashAlias,
  offerAlias,
  paidAlias,
  paidInvoiceAlias,
  paymentKey,
  sentAlias,
} from "../../records/history/row.js";
import type { Uncertainty } from "../../records/memory/failure.js";
import type { PayerCall, PayOutcome } from "../../records/memory/payer.js";
import type { FinishedPayment, ForgottenPayment } from "../../records/schemas/history.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Payment } from "../../records/schemas/payment.js";
import { releaseHalf } from "../../routing/meeting-point/release.js";
import { keepCall } from "../spare-calls.js";
import { legsOf, recordPartsMissing } from "./parts-out.js";

export const ROUTING_TIMEOUT_MS = 45_000;
/** After these waits the user is told that the payment is pending. It goes on all the same. */
export const PREIMAGE_TIMEOUT_MS = 20_000;
const AFTER_TROUBLE_MS = 3_000;

export function expectSoon(step: Step, paymentId: PaymentId): void {
  step.startTimer("payment", paymentId, AFTER_TROUBLE_MS);
}

export function onPaymentTrouble(step: Step, id: PaymentId, reason: PaymentFailure): void {
  const payment = step.state.payments.get(id);
  if (!payment?.htlcsOut) return cancelPayment(step, id, reason);
  // Nobody's word is enough: the payee can claim the money for as long as an HTLC stands.
  step.state.payments.update(id, { trouble: payment.trouble ?? reason });
  expectSoon(step, id);
}

export function onPaymentTimeout(step: Step, paymentId: PaymentId): void {
  const payment = step.state.payments.get(paymentId);
  if (!payment) return;
  if (payment.htlcsOut === 0)
    return cancelPayment(step, paymentId, { code: "search-timed-out" }, "timeout");
  const { method, trouble, link = "" } = payment;
  const isUp = step.state.linkStatuses.get(link)?.connectionId;
  // No call tells an onion's payee that the rest will not come, so its silence is no fault.
  const reason: Uncertainty =
    method !== "request" && trouble && isUp
      ? { code: "waiting-for-parts" }
      : { code: isUp ? "waiting-beyond-peer" : "waiting-for-peer", link };
  report(step, paymentId, { kind: "pending", reason });
}

/** The command has gone. How the payment ends will be news. */
export function leaveRun(step: Step, paymentId: PaymentId): void {
  if (step.state.payments.get(paymentId)?.htlcsOut) endCall(step, paymentId);
  else cancelPayment(step, paymentId, { code: "command-stopped" }, "declined");
  step.state.payerCalls.delete(paymentId);
  step.state.paymentRuns.delete(paymentId);
}

/** Only for a payment without an HTLC: one with an HTLC can still commit. */
export function cancelPayment(
  step: Step,
  id: PaymentId,
  reason: PaymentFailure,
  tellPayee?: PayAbort,
): void {
  const call = step.state.payerCalls.get(id);
  const ending = step.state.paymentRuns.get(id)?.outcome?.kind;
  if (ending === "finished" || ending === "no-quote") return;
  if (call && tellPayee) step.send(call.connectionId, { kind: "pay_abort", reason: tellPayee });
  const payment = step.state.payments.get(id);
  if (payment) {
    assert.equal(payment.htlcsOut, 0);
    // The HTLCs that this old state knows have failed, but a later try may have been paid.
    if (payment.method !== "request" && payment.mayHaveEnded && hasGap(step.state, "state"))
      return forgetPayment(step, id);
    return finish(step, { ...payment, feeMsat: ZERO_MSAT }, { status: "cancelled", reason });
  }
  endCall(step, id);
  report(step, id, { kind: "no-quote", reason });
}

/** The first part to be paid commits the payment. */
export function finishOwnPayment(
  step: Step,
  { htlc: { origin }, preimage }: Fact<"htlcFulfilled">,
): void {
  if (origin?.kind !== "payment") return;
  const { paymentId } = origin;
  const payment = step.state.payments.get(paymentId);
  const call = step.state.payerCalls.get(paymentId);
  if (!payment) return;
  if (call && isOnCall(step.state, call)) keepCall(step, call);
  const parts = legsOf(step.state, payment);
  const paid = { legs: parts.out, parts: parts.out.length, link: parts.out[0]?.link };
  const linksBack = parts.back.length > 0 ? parts.back.flatMap((leg) => leg.link ?? []) : undefined;
  finish(step, { ...payment, ...paid }, { status: "committed", preimage, linksBack });
  recordPartsMissing(step, payment, parts);
}

export function onOwnHtlcFailed(step: Step, paymentId: PaymentId, reason: PaymentFailure): void {
  const before = step.state.payments.get(paymentId);
  if (!before) return;
  const htlcsOut = before.htlcsOut - 1;
  const trouble = before.trouble ?? reason;
  step.state.payments.update(paymentId, { htlcsOut, trouble });
  if (htlcsOut === 0) return cancelPayment(step, paymentId, trouble, "no-route");
  // The whole can no longer arrive, so the payee need not hold the other parts any longer.
  const call = step.state.payerCalls.get(paymentId);
  if (call) step.send(call.connectionId, { kind: "pay_abort", reason: "no-route" });
}

/** Takes a payment out of an old state. What becomes of its HTLCs is recorded as a catch-up. */
export function dropPayment(step: Step, payment: Payment): void {
  for (const { channelId, htlcId } of legsOf(step.state, payment).out)
    noteOnHtlc(step, "ours", { channelId, htlcId }, { origin: { kind: "forgotten" } });
  step.state.payments.delete(payment.id);
  step.state.onionPayments.delete(payment.id);
  endCall(step, payment.id);
}

/** For a payment whose HTLC ended while our state was lost. */
export function forgetPayment(step: Step, paymentId: PaymentId): void {
  const payment = step.state.payments.get(paymentId);
  if (!payment) return;
  dropPayment(step, payment);
  const { id, amountMsat, receipt } = payment;
  const data: ForgottenPayment = { ...termsOf(payment), timeMs: step.nowMs };
  // Under the payment's own key, so that it gives way to a row that tells how the payment ended.
  const aliases = aliasesOf(payment, true);
  step.record({ key: paymentKey(id), kind: "forgotten-payment", data, aliases });
  const reason = { code: "ended-while-state-lost", amountMsat, receipt } as const;
  report(step, paymentId, { kind: "pending", reason });
  step.warn({ code: "payment-forgotten" }, undefined, reason);
}

/** What its row in history tells, however it has ended. */
const termsOf = (payment: Payment): Omit<ForgottenPayment, "timeMs"> & Pick<Payment, "method"> => ({
  ...pick(payment, "id", "requestId", "externalId", "payeeKey", "startedAtMs"),
  ...pick(payment, "amountMsat", "feeMsat", "receipt", "hash", "method", "invoice", "sentIndex"),
  ...pick(payment, "purchase", "paidName"),
});

function aliasesOf(payment: Payment, mayBePaid: boolean): string[] {
  const { hash, externalId, method, requestId, payeeKey, sentIndex } = payment;
  const aliases = hash ? [hashAlias("sent", hash)] : [];
  if (externalId !== undefined) aliases.push(externalAlias("sent", externalId));
  if (sentIndex) aliases.push(sentAlias(sentIndex));
  if (payment.purchase) aliases.push(offerAlias(payment.purchase.offerId));
  if (!mayBePaid) return aliases;
  const paid =
    method !== "request" && hash
      ? [paidInvoiceAlias(hash)]
      : [paidAlias(requestId), paidAlias(requestId, payeeKey)];
  return [...aliases, ...paid];
}

function finish(
  step: Step,
  payment: Payment,
  ending: Pick<FinishedPayment, "status" | "preimage" | "reason" | "linksBack">,
): void {
  const { id, link, parts, legs, trampolineKey } = payment;
  const facts = {
    timeMs: step.nowMs,
    direction: "sent",
    link,
    parts,
    legs,
    trampolineKey,
  } as const;
  const data: FinishedPayment = { ...termsOf(payment), ...facts, ...ending };
  const aliases = aliasesOf(payment, ending.status === "committed");
  const key = paymentKey(id);
  step.record({ key, kind: "payment", data, aliases });
  step.state.payments.delete(id);
  step.state.onionPayments.delete(id);
  endCall(step, id);
  report(step, id, { kind: "finished", payment: data });
  step.tell({ code: "payment-ended", payment: data }, id, ending.reason);
}

/** False once its connection is gone, or has been left to other payments. */
function isOnCall({ connections }: StateView, { id, connectionId }: PayerCall): boolean {
  const role = connections.get(connectionId)?.role;
  return role?.kind === "paying" && role.paymentId === id;
}

function endCall(step: Step, paymentId: PaymentId): void {
  const { payerCalls, awaitedRoutes, reservations } = step.state;
  const call = payerCalls.get(paymentId);
  step.stopTimer("payment", paymentId);
  step.state.invoiceWaits.delete(paymentId);
  if (!call) return;
  if (isOnCall(step.state, call)) hangUp(step, call.connectionId);
  const { routing } = call;
  if (!routing) return;
  for (const routeId of [routing.routeId, ...routing.parts.map((part) => part.routeId)]) {
    if (awaitedRoutes.get(routeId)?.start.id === paymentId) awaitedRoutes.delete(routeId);
    if (reservations.get(reservationKey({ half: "payer", routeId }))?.start?.id === paymentId) {
      releaseHalf(step, "payer", routeId);
    }
  }
}

function report(step: Step, paymentId: PaymentId, outcome: PayOutcome): void {
  if (step.state.paymentRuns.get(paymentId)) step.state.paymentRuns.update(paymentId, { outcome });
}
