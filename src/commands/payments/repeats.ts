// Sending the same `pay` again never pays twice, whatever the payee would accept.
import type { Hex } from "../../base/bytes.js";
import { externalAlias } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { FinishedPayment, StateView } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { PaymentStatus } from "../views/payment-status.js";
import { findPayment } from "./find-payment.js";

/** Longer than a payment can take before it is told to be pending. */
const END_WAIT_MS = 70_000;

export type Earlier = Pick<
  FinishedPayment,
  "id" | "requestId" | "payeeKey" | "externalId" | "method" | "hash" | "isFromLog" | "paidName"
>;

/** What a payment is for. */
export interface Purpose {
  readonly noun: "request" | "invoice" | "keysend" | "offer";
  readonly externalId?: string;
  /** Under which history has its committed payment. Absent if it can be paid any number of times. */
  readonly paidKey?: string;
  /** The hash that any payment of it has, where that is known beforehand. */
  hashIn?(view: ApiView): Hex | undefined;
  isOf(earlier: Earlier): boolean;
}

/** A payment under way for the same purpose, or under the same external id. */
export function liveTwin(state: StateView, purpose: Purpose): Earlier | undefined {
  const { externalId, paidKey } = purpose;
  const runs = state.paymentRuns.all().filter((run) => !run.outcome);
  return [...state.payments.all(), ...runs].find(
    (each) =>
      (paidKey !== undefined && purpose.isOf(each)) ||
      (externalId !== undefined && each.externalId === externalId),
  );
}

/** One that was cancelled does not count: it moved no money, and may be tried again. */
export async function paidTwin(
  node: AmikoNode,
  purpose: Purpose,
): Promise<FinishedPayment | undefined> {
  const { noun, externalId, paidKey } = purpose;
  for (const key of [externalId && externalAlias("sent", externalId), paidKey]) {
    const row = key ? await node.history.find(key) : undefined;
    if (row?.kind === "payment" && row.data.status === "committed") return row.data;
    // The payee of a request can be asked. One that is paid by onions cannot, and a forwarder that
    // has seen the preimage would keep the second payment.
    if (row?.kind === "forgotten-payment" && !(noun === "request" && purpose.isOf(row.data))) {
      throw errorOfFailure({ code: "perhaps-paid-already", noun });
    }
  }
  return undefined;
}

/** Only a repeat under the same external id is taken for a retry. Any other is refused. */
export async function checkIsRetry(
  node: AmikoNode,
  purpose: Purpose,
  earlier: Earlier,
  status: "pending" | "committed",
): Promise<void> {
  const { noun, externalId } = purpose;
  const { isFromLog } = earlier;
  const isSame = isFromLog
    ? earlier.hash === (await node.read((view) => purpose.hashIn?.(view)))
    : purpose.isOf(earlier);
  if (!isSame) throw errorOfFailure({ code: "external-id-taken", isFromLog });
  if (externalId !== undefined && earlier.externalId === externalId) return;
  throw errorOfFailure({ code: status === "pending" ? "paying-already" : "paid-already", noun });
}

/** Absent if the earlier try has ended without an offer, and so without a trace. */
export async function followTwin(
  node: AmikoNode,
  { id }: Earlier,
  mayWait: boolean,
): Promise<PaymentStatus | undefined> {
  await node.until((state) => {
    const run = state.paymentRuns.get(id);
    const isAtWork = run && !run.outcome && (mayWait || !state.payments.get(id));
    return isAtWork ? undefined : true;
  }, END_WAIT_MS);
  const found = await findPayment(node, "sent", id);
  // Like a payment that is pending, it must not be taken for one that has failed.
  return found?.status === "unknown" ? { ...found, status: "pending" } : found;
}
