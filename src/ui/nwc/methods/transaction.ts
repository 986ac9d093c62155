// A payment or an invoice as NIP-47 shows it. Amounts are millisatoshi, and times seconds since 1970.
import type { PaymentStatus } from "../../../commands/views/payment-status.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";

const STATES = {
  open: "pending",
  pending: "pending",
  // It may have been paid, so the app must not take it for failed.
  unknown: "pending",
  held: "accepted",
  committed: "settled",
  cancelled: "failed",
  expired: "expired",
} as const satisfies Record<PaymentStatus["status"], string>;

export interface Transaction {
  readonly type: "incoming" | "outgoing";
  readonly state: (typeof STATES)[keyof typeof STATES];
  readonly invoice?: string;
  readonly description: string;
  readonly description_hash?: string;
  /** Only once it is settled, since apps take it for the proof of that. */
  readonly preimage?: string;
  readonly payment_hash?: string;
  readonly amount: number;
  readonly fees_paid: number;
  readonly created_at: number;
  readonly expires_at?: number;
  readonly settled_at?: number;
  /** A block's height. */
  readonly settle_deadline?: number;
}

const secondsOf = (time: string): number => Math.floor(Date.parse(time) / 1_000);

export function transactionOf(status: PaymentStatus): Transaction {
  const read = status.invoice === undefined ? undefined : readInvoice(status.invoice);
  const invoice = read?.ok ? read.value : undefined;
  const [isIncoming, isSettled] = [status.type === "received", status.status === "committed"];
  return {
    type: isIncoming ? "incoming" : "outgoing",
    state: STATES[status.status],
    invoice: status.invoice,
    description: status.receipt,
    description_hash: invoice?.descriptionHash,
    payment_hash: status.hash,
    amount: Number(status.amountMsat),
    fees_paid: isSettled ? Number(status.feeMsat) : 0,
    created_at: isIncoming && invoice ? invoice.timestamp : secondsOf(status.startedAt),
    expires_at: invoice && invoice.timestamp + invoice.expirySeconds,
    ...(isSettled && { preimage: status.token, settled_at: secondsOf(status.endedAt!) }),
    settle_deadline: status.heldUntilBlock,
  };
}
