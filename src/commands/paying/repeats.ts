// Sending the same `pay` again never pays twice, whatever the payee would accept.
import { UserError } from "../../base/errors.js";
import { externalAlias, isPaymentRow, type FinishedPayment } from "../../core/history-row.js";
import type { PayerCall } from "../../core/payments/payment.js";
import type { State } from "../../core/state.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { findPayment } from "../find-payment.js";
import type { PaymentStatus } from "../views/payment-status.js";

/** Longer than a payment can take before it is told to be pending. */
const END_WAIT_MS = 70_000;

export type Earlier = Pick<PayerCall, "id" | "requestId" | "payeeKey" | "externalId" | "onion">;

/** A payment for something else has that external id. */
export class ExternalIdTaken extends UserError {}

/** What a payment is for. */
export interface Purpose {
  readonly noun: "request" | "invoice" | "keysend";
  readonly externalId?: string;
  /** Under which history has its committed payment. Absent if it can be paid any number of times. */
  readonly paidKey?: string;
  isOf(earlier: Earlier): boolean;
}

/** A payment under way for the same purpose, or under the same external id. */
export function liveTwin(state: State, purpose: Purpose): Earlier | undefined {
  const { externalId, paidKey } = purpose;
  const calls = state.payerCalls.all().filter((call) => !call.outcome);
  return [...state.payments.all(), ...calls].find(
    (each) =>
      (paidKey !== undefined && purpose.isOf(each)) ||
      (externalId !== undefined && each.externalId === externalId),
  );
}

/** One that was cancelled does not count: it moved no money, and may be tried again. */
export async function paidTwin(
  node: AmikoNode,
  { externalId, paidKey }: Purpose,
): Promise<FinishedPayment | undefined> {
  for (const key of [externalId && externalAlias("sent", externalId), paidKey]) {
    const row = key ? await node.history.find(key) : undefined;
    if (row && isPaymentRow(row) && row.data.status === "committed") return row.data;
  }
  return undefined;
}

/** Only a repeat under the same external id is taken for a retry. Any other is refused. */
export function checkIsRetry(
  purpose: Purpose,
  earlier: Earlier,
  status: "pending" | "committed",
): void {
  const { noun, externalId } = purpose;
  if (!purpose.isOf(earlier)) {
    throw new ExternalIdTaken(
      `A payment of another ${noun} has that external id. Nothing was paid. Choose another id.`,
    );
  }
  if (externalId !== undefined && earlier.externalId === externalId) return;
  throw new UserError(
    status === "pending"
      ? `This node is paying this ${noun} already. Nothing more was paid. lookup shows how it stands.`
      : `This ${noun} has been paid already. To pay again, ask for a new one. Nothing was paid.`,
  );
}

/** Absent if the earlier try has ended without an offer, and so without a trace. */
export async function followTwin(
  node: AmikoNode,
  { id }: Earlier,
  mayWait: boolean,
): Promise<PaymentStatus | undefined> {
  await node.until((state) => {
    const call = state.payerCalls.get(id);
    const isAtWork = call && !call.outcome && (mayWait || !state.payments.get(id));
    return isAtWork ? undefined : true;
  }, END_WAIT_MS);
  return findPayment(node, "sent", id);
}
