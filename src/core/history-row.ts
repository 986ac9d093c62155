import type { Hex } from "../base/bytes.js";
import type { Msat } from "../bitcoin/amount.js";
import type { ClosedChannel } from "./channels/iou/iou-channel.js";
import type {
  ClosedLightningChannel,
  RevokedCommitment,
} from "./channels/lightning/lightning-channel.js";

/** Something finished, on its way out of the live state. */
export interface HistoryRow<Data extends object = object> {
  /** Unique and ASCII. A row whose key is in history already is not written again. */
  readonly key: string;
  readonly kind: "payment" | "forward" | "channel" | "lightning-channel" | "revoked";
  readonly data: Data;
  /** Another key under which the same thing may have gone to history, if our state is a backup. */
  readonly otherKey?: string;
}

/** One payment, as its payer or its payee saw it end. */
export interface FinishedPayment {
  /** Unique to this row, in hexadecimal. */
  readonly id: Hex;
  readonly timeMs: number;
  readonly direction: "sent" | "received";
  readonly status: "committed" | "cancelled";
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  readonly receipt: string;
  /** Absent if the payment ended before it had one. */
  readonly hash?: Hex;
  /** Present only if committed. */
  readonly preimage?: Hex;
  /** The link that the money left or arrived by. */
  readonly link?: string;
  /** For the payer: in how many parts it was sent. */
  readonly parts?: number;
  /** Why it was cancelled. */
  readonly reason?: string;
}

/** A payment that we passed on, for a fee. */
export interface Forward {
  readonly timeMs: number;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  readonly hash: Hex;
  readonly fromLink: string;
  readonly toLink: string;
}

export const paymentKey = (id: Hex): string => `payment:${id}`;
export const paidRequestKey = (requestId: Hex): string => `request:${requestId}`;
export const revokedKey = (channelId: Hex, number: number): string =>
  `revoked:${channelId}:${number}`;
export const closedChannelKey = (channelId: Hex): string => `channel:${channelId}`;

export const isPaymentRow = (row: HistoryRow): row is HistoryRow<FinishedPayment> =>
  row.kind === "payment";
export const isForwardRow = (row: HistoryRow): row is HistoryRow<Forward> => row.kind === "forward";
export const isChannelRow = (row: HistoryRow): row is HistoryRow<ClosedChannel> =>
  row.kind === "channel";
export const isLightningRow = (row: HistoryRow): row is HistoryRow<ClosedLightningChannel> =>
  row.kind === "lightning-channel";
export const isRevokedRow = (row: HistoryRow): row is HistoryRow<RevokedCommitment> =>
  row.kind === "revoked";
