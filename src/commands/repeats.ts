// Sending the same `pay` again never pays twice, whatever the payee would accept.
import { UserError } from "../base/errors.js";
import {
  externalAlias,
  isPaymentRow,
  paidAlias,
  type FinishedPayment,
} from "../core/history-row.js";
import type { PayOrder } from "../core/payments/payer.js";
import { isForRequest, type PayerCall } from "../core/payments/payment.js";
import { State } from "../core/state.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { findPayment } from "./lookup.js";
import type { PaymentStatus } from "./views/payment-status.js";

/** Longer than a payment can take before it is told to be pending. */
const END_WAIT_MS = 70_000;

type Earlier = Pick<PayerCall, "id" | "requestId" | "payeeKey" | "externalId">;

const SAME_REQUEST = {
  pending:
    "This node is paying this request already. Nothing more was paid. lookup shows how it stands.",
  committed:
    "This request has been paid already. To pay again, ask for a new one. Nothing was paid.",
};

/** A payment under way for the same request, or under the same external id. */
export function liveTwin(state: State, { url, externalId }: PayOrder): Earlier | undefined {
  const calls = state.payerCalls.all().filter((call) => !call.outcome);
  return [...state.payments.all(), ...calls].find(
    (each) =>
      isForRequest(each, url) || (externalId !== undefined && each.externalId === externalId),
  );
}

/** One that was cancelled does not count: it moved no money, and may be tried again. */
export async function paidTwin(
  node: AmikoNode,
  { url, externalId }: PayOrder,
): Promise<FinishedPayment | undefined> {
  const keys = [
    ...(externalId === undefined ? [] : [externalAlias("sent", externalId)]),
    paidAlias(url.name, url.access?.key),
  ];
  for (const key of keys) {
    const row = await node.history.find(key);
    if (row && isPaymentRow(row) && row.data.status === "committed") return row.data;
  }
  return undefined;
}

/** Only a repeat under the same external id is taken for a retry. Any other is refused. */
export function checkIsRetry(
  order: PayOrder,
  earlier: Earlier,
  status: keyof typeof SAME_REQUEST,
): void {
  if (!isForRequest(earlier, order.url)) {
    throw new UserError(
      "A payment of another request has that external id. Nothing was paid. Choose another id.",
    );
  }
  if (order.externalId === undefined || earlier.externalId !== order.externalId)
    throw new UserError(SAME_REQUEST[status]);
}

/** Absent if the earlier try has ended without an offer, and so without a trace. */
export async function followTwin(
  node: AmikoNode,
  { id }: Earlier,
  mayWait: boolean,
): Promise<PaymentStatus | undefined> {
  await node.until((state) => {
    const call = state.payerCalls.get(id);
    const isAtWork = call && !call.outcome && (mayWait || !call.offer);
    return isAtWork ? undefined : true;
  }, END_WAIT_MS);
  return findPayment(node, "sent", id);
}
