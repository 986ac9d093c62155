// What programs are told, on a WebSocket, by webhook and in the library. Beside its own fields, each
// event has Eclair's, whose amounts are numbers of millisatoshi.
import type { Hex } from "../../base/bytes.js";
import { toMsat } from "../../bitcoin/amount.js";
import type { ClosedIouChannel } from "../../core/channels/iou/iou-channel.js";
import type { ClosedLightningChannel } from "../../core/channels/lightning/lightning-channel.js";
import {
  isIouRow,
  isLightningRow,
  isOpeningRow,
  isPaymentRow,
  type FinishedPayment,
  type HistoryRow,
} from "../../core/history-row.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { amountFields, type AmountFields } from "./amounts.js";
import { uuidOf } from "./ids.js";
import { onionStatus } from "./payment-status.js";
import { isoTime } from "./times.js";

export interface Timestamp {
  readonly iso: string;
  readonly unix: number;
}

interface EventBase {
  /** The same in every delivery of this event. */
  readonly id: string;
  readonly time: string;
}

type PaymentEvent = EventBase &
  AmountFields<"amount"> & {
    readonly requestId: string;
    readonly externalId: string | null;
    readonly receipt: string;
    /** Only for the payment of a BOLT 11 invoice. */
    readonly invoice?: string;
    readonly isKeysend?: boolean;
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
  readonly paymentHash: string | null;
  readonly failures: readonly { failureType: string; failureMessage: string }[];
  readonly startedAt: Timestamp;
  readonly settledAt: Timestamp;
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
};

export type ChannelClosed = ChannelEvent &
  AmountFields<"paid"> & {
    readonly type: "channel-closed";
    readonly closingType:
      "MutualClose" | "LocalClose" | "CurrentRemoteClose" | "RevokedClose" | "RecoveryClose";
    readonly closingTxId: string | null;
  };

export type NodeEvent =
  PaymentReceived | PaymentSent | PaymentFailed | ChannelOpened | ChannelClosed;

const CLOSING_TYPES = {
  mutual: "MutualClose",
  ours: "LocalClose",
  theirs: "CurrentRemoteClose",
  revoked: "RevokedClose",
  unknown: "RecoveryClose",
} as const;

export const timestampOf = (timeMs: number): Timestamp => ({
  iso: isoTime(timeMs),
  unix: Math.floor(timeMs / 1_000),
});

function paymentEvent(payment: FinishedPayment): NodeEvent | undefined {
  const {
    requestId,
    externalId = null,
    receipt,
    amountMsat,
    feeMsat,
    legs = [],
    reason = "",
  } = payment;
  const id = uuidOf(payment.id);
  const facts = {
    id,
    time: isoTime(payment.timeMs),
    requestId,
    externalId,
    ...amountFields("amount", amountMsat),
    receipt,
    ...onionStatus(payment.onion),
  };
  const times = {
    startedAt: timestampOf(payment.startedAtMs),
    settledAt: timestampOf(payment.timeMs),
  };
  if (payment.status === "cancelled") {
    // For the payee nothing has changed: its request can still be paid.
    if (payment.direction === "received") return undefined;
    const failures = [{ failureType: "LOCAL", failureMessage: reason }];
    return {
      type: "payment-failed",
      ...facts,
      reason,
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

function closeEvent(
  { timeMs, link, summary }: ClosedIouChannel | ClosedLightningChannel,
  remoteNodeId: Hex,
): ChannelClosed {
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
    closingType: CLOSING_TYPES[isIou ? "mutual" : summary.close!.kind],
    closingTxId: isIou ? (summary.txids[0] ?? null) : summary.close!.txid,
  };
}

/** Absent for a row that is no event. */
export function eventOf(row: HistoryRow): NodeEvent | undefined {
  if (isPaymentRow(row)) return paymentEvent(row.data);
  if (isLightningRow(row)) return closeEvent(row.data, row.data.peerKey);
  if (isIouRow(row)) {
    const { summary, terms } = row.data;
    return closeEvent(row.data, summary.isIssuer ? terms.holderKey : terms.issuerKey);
  }
  if (!isOpeningRow(row)) return undefined;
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
  };
}

/** Returns a function that ends the subscription. */
export function onNodeEvent(node: AmikoNode, listener: (event: NodeEvent) => void): () => void {
  return node.onActivity((activity) => {
    const event = activity.kind === "row" && eventOf(activity.row);
    if (event) listener(event);
  });
}
