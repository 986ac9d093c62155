// How far a state has come. Whatever shows more than this proves that the state is old.
import type { Msat } from "../../bitcoin/amount.js";
import type { PaymentHash, Preimage } from "../../bitcoin/ids.js";
import type { OldStateSign } from "../records/memory/run.js";
import type { InvoiceCounts } from "../records/schemas/payment.js";

/** What was seen outside the state, before the node started. */
export interface Findings extends LaterRows {
  /** Absent if the state is the one that this node last stored here. */
  readonly sign?: OldStateSign;
  /** Absent for a node that has no state. */
  readonly savedAtMs?: number;
  /** Rows that the state knows to have been in history are gone, or damaged. */
  readonly historyLoss?: { readonly fromMs?: number };
  /** How many payments history has got back from payments.log. */
  readonly refilledRows: number;
  /** No number up to these may be given to an invoice again. */
  readonly invoiceCounts: InvoiceCounts;
}

/** What history, once refilled, says of the time since an old state was saved. */
export interface LaterRows {
  /** What the rows that are newer than the state did to channels that have yet to catch up. */
  readonly listedAheadMsat: bigint;
  /** The payments that are under way in the state, and of which history knows the end. */
  readonly endedPaymentIds: readonly string[];
  /** Of the latest payments that this node has been paid since the state was saved. */
  readonly revealedSince: readonly {
    readonly hash: PaymentHash;
    readonly preimage: Preimage;
    readonly amountMsat: Msat;
  }[];
}
