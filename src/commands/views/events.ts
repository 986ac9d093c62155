// What programs are told, on a WebSocket, by webhook and in the library. Beside its own fields, each
// event has Eclair's, whose amounts are numbers of millisatoshi.
import type { Hex } from "../../base/bytes.js";
import { isoTime } from "../../base/times.js";
import { toMsat } from "../../bitcoin/amount.js";
import { changeMsatOf } from "../../core/api/queries/payments.js";
import type {
  AdjustmentReason,
  ClosedIouChannel,
  ClosedLightningChannel,
  FinishedPayment,
  HistoryRow,
} from "../../core/api/types.js";
import { describeLightningClose, describePayout } from "../../explanations/closes.js";
import { reasonFields } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { amountFields, signedFields, type AmountFields } from "./amounts.js";
import { failureTypeOf } from "./failure-type.js";
import { uuidOf } from "./ids.js";
import { closeFields, type CloseFields } from "./lightning-view.js";
import {
  describeAdjustment,
  describeChainFee,
  describeForward,
  describeWalletPayment,
} from "./movements.js";
import { onionStatus, type PurchaseFields } from "./payment-status.js";

export interface Timestamp {
  readonly iso: string;
  readonly unix: number;
}

/** The changes of all events add up to the change in the node's channels and wallet. */
interface EventBase extends AmountFields<"change"> {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
}

type PaymentEvent = EventBase &
  PurchaseFields &
  AmountFields<"amount"> & {
    readonly requestId: string;
    readonly externalId: string | null;
    readonly receipt: string;
    /** Only for the payment of a BOLT 11 invoice. */
    readonly invoice?: string;
    readonly isKeysend?: boolean;
    /** Only for the payer of an offer. */
    readonly offerInvoice?: string;
  };

export type PaymentReceived = PaymentEvent & {
  readonly type: "payment-received";
  readonly link: string;
  readonly paymentHash: string;
  readonly parts: readonly {
    channelId: string;
    remoteNodeId: string;
    amount: number;
    receivedAt: Timestamp;
  }[];
};

export type PaymentSent = PaymentEvent &
  AmountFields<"fee"> & {
    readonly type: "payment-sent";
    readonly link: string;
    readonly paymentHash: string;
    readonly paymentPreimage: string;
    readonly recipientAmount: number;
    readonly recipientNodeId: string;
    readonly fees: number;
    readonly parts: readonly {
      id: string;
      channelId: string;
      nextNodeId: string;
      amountWithFees: number;
      fees: number;
      startedAt: Timestamp;
      settledAt: Timestamp;
    }[];
    readonly startedAt: Timestamp;
    readonly settledAt: Timestamp;
  };

export type PaymentFailed = PaymentEvent & {
  readonly type: "payment-failed";
  readonly reason: string;
  /** Names the `reason`, for a program. */
  readonly code: string;
  readonly paymentHash: string | null;
  readonly failures: readonly { failureType: string; failureMessage: string }[];
  readonly startedAt: Timestamp;
  readonly settledAt: Timestamp;
};

type InvoiceEvent = EventBase &
  AmountFields<"amount"> & {
    readonly requestId: string;
    readonly externalId: string | null;
    readonly receipt: string;
    readonly invoice: string;
    readonly paymentHash: string;
  };

/** A hold invoice's payment has arrived whole. It goes back at `heldUntilBlock`, unless it is settled. */
export type InvoiceHeld = InvoiceEvent & {
  readonly type: "invoice-held";
  readonly heldUntilBlock: number;
};

/** An invoice has ended unpaid by itself. It has a `reason` if a payment was held for it. */
export type InvoiceExpired = InvoiceEvent & {
  readonly type: "invoice-expired";
  readonly reason?: string;
  readonly code?: string;
};

type ChannelEvent = EventBase &
  AmountFields<"capacity"> & {
    readonly link: string;
    readonly channel: number;
    readonly channelType: "iou" | "lightning";
    readonly channelId: string;
    readonly remoteNodeId: string;
  };

export type ChannelOpened = ChannelEvent & {
  readonly type: "channel-opened";
  readonly isOpener: boolean;
  /** For a Lightning channel. */
  readonly fundingTxId?: string;
};

export type ChannelClosed = ChannelEvent &
  AmountFields<"paid"> &
  CloseFields & {
    readonly type: "channel-closed";
    readonly closingType:
      "MutualClose" | "LocalClose" | "CurrentRemoteClose" | "RevokedClose" | "RecoveryClose";
    readonly closingTxId: string | null;
    readonly summary: string;
  };

/** Any other change in the node's wealth. */
export type BalanceChanged = EventBase & {
  readonly type: "balance-changed";
  readonly reason: "forward" | "chain-fee" | "onchain" | AdjustmentReason;
  readonly link: string | null;
  readonly txid?: string;
  readonly summary: string;
};

export type NodeEvent =
  | PaymentReceived
  | PaymentSent
  | PaymentFailed
  | InvoiceHeld
  | InvoiceExpired
  | ChannelOpened
  | ChannelClosed
  | BalanceChanged;

/** `eventOf` adds the change, which is worked out in the same way for every row. */
type Facts<Event = NodeEvent> = Event extends unknown
  ? Omit<Event, "change" | "changeMsat">
  : never;

const CLOSING_TYPES = {
  mutual: "MutualClose",
  ours: "LocalClose",
  theirs: "CurrentRemoteClose",
  revoked: "RevokedClose",
  penalty: "LocalClose",
  unknown: "RecoveryClose",
} as const;

export const timestampOf = (timeMs: number): Timestamp => ({
  iso: isoTime(timeMs),
  unix: Math.floor(timeMs / 1_000),
});

function paymentEvent(payment: FinishedPayment): Facts | undefined {
  const { requestId, externalId = null, receipt, amountMsat, feeMsat, legs = [] } = payment;
  const id = uuidOf(payment.id);
  const facts = {
    id,
    time: isoTime(payment.timeMs),
    requestId,
    externalId,
    ...amountFields("amount", amountMsat),
    receipt,
    ...onionStatus(payment),
  };
  const times = {
    startedAt: timestampOf(payment.startedAtMs),
    settledAt: timestampOf(payment.timeMs),
  };
  if (payment.status === "cancelled") {
    // For the payee nothing has changed: its request can still be paid.
    if (payment.direction === "received") return undefined;
    const { reason = "", code = "" } = reasonFields(payment.reason);
    const failures = [{ failureType: failureTypeOf(code), failureMessage: reason }];
    return {
      type: "payment-failed",
      ...facts,
      reason,
      code,
      paymentHash: payment.hash ?? null,
      failures,
      ...times,
    };
  }

  const paid = { ...facts, link: payment.link!, paymentHash: payment.hash! };
  if (payment.direction === "received") {
    const parts = legs.map((leg) => ({
      channelId: leg.channelId,
      remoteNodeId: leg.peerKey,
      amount: Number(leg.amountMsat),
      receivedAt: times.settledAt,
    }));
    return { type: "payment-received", ...paid, parts };
  }
  return {
    type: "payment-sent",
    ...paid,
    ...amountFields("fee", feeMsat),
    paymentPreimage: payment.preimage!,
    recipientAmount: Number(amountMsat),
    recipientNodeId: payment.payeeKey!,
    fees: Number(feeMsat),
    parts: legs.map((leg) => ({
      id,
      channelId: leg.channelId,
      nextNodeId: leg.peerKey,
      amountWithFees: Number(leg.amountMsat),
      fees: Number(leg.feeMsat),
      ...times,
    })),
    ...times,
  };
}

function invoiceEvent(row: Extract<HistoryRow, { kind: "hold" | "request" }>): Facts | undefined {
  const { timeMs, externalId = null, amountMsat, receipt, invoice } = row.data;
  if (!invoice) return undefined;
  const paymentHash = row.kind === "hold" ? row.data.requestId : row.data.id;
  const facts = {
    id: row.key,
    time: isoTime(timeMs),
    requestId: paymentHash,
    externalId,
    ...amountFields("amount", amountMsat),
    receipt,
    invoice,
    paymentHash,
  };
  if (row.kind === "hold")
    return { type: "invoice-held", ...facts, heldUntilBlock: row.data.untilHeight };
  if (row.data.status !== "expired") return undefined;
  return { type: "invoice-expired", ...facts, ...reasonFields(row.data.reason) };
}

function closeEvent(
  { timeMs, link, summary }: ClosedIouChannel | ClosedLightningChannel,
  remoteNodeId: Hex,
): Facts<ChannelClosed> {
  const isIou = summary.kind === "iou";
  return {
    type: "channel-closed",
    id: `${summary.id}-closed`,
    time: isoTime(timeMs),
    link,
    channel: summary.index,
    channelType: summary.kind,
    channelId: summary.id,
    remoteNodeId,
    ...amountFields("capacity", summary.capacityMsat),
    ...amountFields("paid", isIou ? summary.paidMsat : toMsat(summary.receivedSat)),
    closingType: CLOSING_TYPES[isIou ? "mutual" : summary.close.kind],
    closingTxId: isIou ? (summary.txids[0] ?? null) : summary.close.txid,
    summary: isIou ? describePayout(summary) : describeLightningClose(summary),
    ...(!isIou && closeFields(summary)),
  };
}

function balanceEvent(row: HistoryRow): Facts | undefined {
  const event = (
    { timeMs }: { timeMs: number },
    facts: Pick<BalanceChanged, "reason" | "link" | "txid" | "summary">,
  ): Facts => ({ type: "balance-changed", id: row.key, time: isoTime(timeMs), ...facts });
  if (row.kind === "forward" && row.data.feeMsat > 0n) {
    const summary = describeForward(row.data);
    return event(row.data, { reason: "forward", link: row.data.toLink, summary });
  }
  if (row.kind === "chain-fee") {
    const { link, txid } = row.data;
    return event(row.data, {
      reason: "chain-fee",
      link,
      txid,
      summary: describeChainFee(row.data),
    });
  }
  if (row.kind === "wallet-payment") {
    const summary = describeWalletPayment(row.data);
    return event(row.data, { reason: "onchain", link: null, txid: row.data.txid, summary });
  }
  if (row.kind !== "adjustment") return undefined;
  const { reason, link = null } = row.data;
  return event(row.data, { reason, link, summary: describeAdjustment(row.data) });
}

function factsOf(row: HistoryRow): Facts | undefined {
  if (row.kind === "payment") return paymentEvent(row.data);
  if (row.kind === "hold" || row.kind === "request") return invoiceEvent(row);
  if (row.kind === "lightning-channel") return closeEvent(row.data, row.data.peerKey);
  if (row.kind === "iou-channel") {
    const { summary, terms } = row.data;
    return closeEvent(row.data, summary.isIssuer ? terms.holderKey : terms.issuerKey);
  }
  if (row.kind !== "opening") return balanceEvent(row);
  const { timeMs, link, index, channelKind, channelId, peerKey, capacityMsat } = row.data;
  return {
    type: "channel-opened",
    id: `${channelId}-opened`,
    time: isoTime(timeMs),
    link,
    channel: index,
    channelType: channelKind,
    channelId,
    remoteNodeId: peerKey,
    ...amountFields("capacity", capacityMsat),
    isOpener: row.data.isOurDeposit,
    ...(row.data.fundingTxid && { fundingTxId: row.data.fundingTxid }),
  };
}

/** Absent for a row that is no event. */
export function eventOf(row: HistoryRow): NodeEvent | undefined {
  const facts = factsOf(row);
  return facts && { ...facts, ...signedFields("change", changeMsatOf(row)) };
}

/** Returns a function that ends the subscription. */
export function onNodeEvent(node: AmikoNode, listener: (event: NodeEvent) => void): () => void {
  return node.onActivity((activity) => {
    const event = activity.kind === "row" && eventOf(activity.row);
    if (event) listener(event);
  });
}
