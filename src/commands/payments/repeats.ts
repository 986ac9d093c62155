// Sending the same `pay` again never pays twice, whatever the payee would accept.
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { externalAlias } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { FinishedPayment, StateView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { PaymentStatus } from "../views/payment-status.js";
import { findPayment } from "./find-payment.js";

/** Longer than a payment can take before it is told to be pending. */
const END_WAIT_MS = 70_000;

export type Earlier = Pick<
  FinishedPayment,
  "id" | "requestId" | "payeeKey" | "externalId" | "method" | "hash" | "isFromLog"
>;

/** A payment for something else has that external id. */
export class ExternalIdTaken extends UserError {}

/** What a payment is for. */
export interface Purpose {
  readonly noun: "request" | "invoice" | "keysend";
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
      throw new UserError(
        `An earlier payment of this ${noun}, or with this external id, was under way in an old ` +
          `state, and may have been paid. Nothing was paid now. Ask the payee. If it was not ` +
          `paid, use a new external id${noun === "invoice" ? " and a new invoice" : ""}.`,
      );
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
  if (earlier.isFromLog && earlier.hash !== (await node.read((view) => purpose.hashIn?.(view)))) {
    throw new ExternalIdTaken(
      "payments.log shows a payment with that external id, and lookup shows it too. Nothing was " +
        "paid. If this is another payment, choose another id.",
    );
  }
  if (!earlier.isFromLog && !purpose.isOf(earlier)) {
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
    const run = state.paymentRuns.get(id);
    const isAtWork = run && !run.outcome && (mayWait || !state.payments.get(id));
    return isAtWork ? undefined : true;
  }, END_WAIT_MS);
  const found = await findPayment(node, "sent", id);
  // Like a payment that is pending, it must not be taken for one that has failed.
  return found?.status === "unknown" ? { ...found, status: "pending" } : found;
}
