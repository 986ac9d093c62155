import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import type { Msat, Sat } from "../../../bitcoin/amount.js";
import { sha256 } from "../../../bitcoin/hash.js";
import type { Channel } from "../../channels/channel.js";
import type { ClosedIouChannel } from "../../channels/iou/iou-channel.js";
import type {
  ClosedLightningChannel,
  RevokedCommitment,
} from "../../channels/lightning/lightning-channel.js";
import type { Payment } from "../../payments/outgoing/payment.js";

/** What each kind of row holds. `wealth.ts` says what each did to the node's money. */
export interface RowData {
  readonly payment: FinishedPayment;
  readonly "forgotten-payment": ForgottenPayment;
  readonly request: EndedRequest;
  readonly forward: Forward;
  readonly opening: OpenedChannel;
  readonly "iou-channel": ClosedIouChannel;
  readonly "lightning-channel": ClosedLightningChannel;
  readonly "chain-fee": ChainFee;
  readonly "wallet-payment": WalletPayment;
  readonly adjustment: Adjustment;
  readonly revoked: RevokedCommitment;
}

/** Something finished, on its way out of the live state. */
export interface HistoryRow<Data extends object = object> {
  /** Unique and ASCII. A row whose key is in history already is not written again. */
  readonly key: string;
  readonly kind: keyof RowData;
  readonly data: Data;
  /** More keys to find it by. Rows may share one, and then the newest is found. */
  readonly aliases?: readonly string[];
  /** Another key under which the same thing may have gone to history, if our state is a backup. */
  readonly otherKey?: string;
}

/** What one part of a payment moved over one of our channels. */
export interface PaymentLeg {
  readonly channelId: Hex;
  readonly peerKey: Hex;
  /** With the fee. */
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  /** Absent from rows of format version 1. */
  readonly link?: string;
  /** For the payer, once the payment is committed. */
  readonly htlcId?: number;
}

/** Marks a payment that was routed by onions. One without an invoice is a keysend. */
export interface OnionFacts {
  readonly invoice?: string;
}

/** One payment, as its payer or its payee saw it end. */
export interface FinishedPayment {
  /** Unique to this row, in hexadecimal. */
  readonly id: Hex;
  readonly requestId: string;
  /** The user's own name for the payment, or for its request. */
  readonly externalId?: string;
  /** For the payer. */
  readonly payeeKey?: Hex;
  readonly onion?: OnionFacts;
  readonly legs?: readonly PaymentLeg[];
  readonly startedAtMs: number;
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
  /** For the payer: the links of parts that had come back by the time that it committed. */
  readonly linksBack?: readonly string[];
  /** For the payer: in how many parts it was sent. */
  readonly parts?: number;
  /** Why it was cancelled. */
  readonly reason?: string;
  /** History had lost it, and payments.log does not say what it was for. */
  readonly isFromLog?: boolean;
}

/** What payments.log tells of a payment. */
export type LoggedPayment = Pick<
  FinishedPayment,
  | "id"
  | "timeMs"
  | "direction"
  | "status"
  | "amountMsat"
  | "feeMsat"
  | "hash"
  | "preimage"
  | "receipt"
  | "link"
  | "externalId"
>;

/** A payment of ours that ended, one way or the other, after our state was saved. */
export interface ForgottenPayment extends Omit<Payment, "htlcsOut" | "trouble" | "mayHaveEnded"> {
  readonly timeMs: number;
}

/** A payment that we passed on, for a fee. */
export interface Forward {
  readonly timeMs: number;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  readonly hash: Hex;
  readonly fromLink: string;
  readonly toLink: string;
  readonly fromChannelId: Hex;
  readonly toChannelId: Hex;
}

/** A request that has ended unpaid, or that an old state cannot tell about. */
export interface EndedRequest {
  readonly id: Hex;
  readonly externalId?: string;
  readonly startedAtMs: number;
  readonly timeMs: number;
  readonly status: "expired" | "cancelled" | "unknown";
  readonly invoice?: string;
  readonly amountMsat: Msat;
  readonly receipt: string;
}

/** Which channel a row is about. */
export interface ChannelFacts {
  readonly timeMs: number;
  readonly channelId: Hex;
  readonly link: string;
  readonly peerKey: Hex;
}

export interface OpenedChannel extends ChannelFacts {
  readonly index: number;
  readonly channelKind: Channel["kind"];
  readonly capacityMsat: Msat;
  readonly isOurDeposit: boolean;
}

/** What we paid to miners for a transaction that has confirmed. */
export interface ChainFee extends ChannelFacts {
  readonly txid: Hex;
  readonly feeSat: Sat;
  readonly purpose: "funding" | "payout" | "close" | "claim";
}

/** What `sendonchain` has paid. */
export interface WalletPayment {
  readonly timeMs: number;
  readonly txid: Hex;
  readonly address: string;
  readonly amountSat: Sat;
  readonly feeSat: Sat;
}

/** A gain or a loss that is neither a payment, nor a fee, nor a close. */
export interface Adjustment {
  readonly timeMs: number;
  readonly reason: AdjustmentReason;
  /** Negative for a loss. */
  readonly changeMsat: bigint;
  readonly link?: string;
  readonly channelId?: Hex;
  /** For a part that came back. */
  readonly paymentId?: Hex;
  /** History had lost it. */
  readonly isFromLog?: boolean;
}

/** docs/reference/events.md explains each. */
export type AdjustmentReason =
  | "push"
  | "part-returned"
  | "dispute"
  | "dispute-ended"
  | "late-claim"
  | "given-back"
  | "catch-up"
  | "listed-ahead"
  | "other-version"
  | "funding-undone"
  | "close-changed";

export type Direction = FinishedPayment["direction"];

/** All that it can be found by. */
export function keysOfRow({ key, aliases = [] }: Pick<HistoryRow, "key" | "aliases">): string[] {
  return [key, ...aliases];
}

const digestOf = (text: string): Hex => toHex(sha256(utf8(text)));

export const paymentKey = (id: Hex): string => `payment:${id}`;
export const hashAlias = (direction: Direction, hash: Hex): string => `hash:${direction}:${hash}`;
export const externalAlias = (direction: Direction, externalId: string): string =>
  `external:${direction}:${digestOf(externalId)}`;
/** For the payer: the request that a committed payment was for. A bare URL names no payee. */
export const paidAlias = (requestId: string, payeeKey: Hex = ""): string =>
  `paid:${payeeKey}${digestOf(requestId)}`;
/** For the payer. No request's id or hash can pass for it, though their payees choose those. */
export const paidInvoiceAlias = (hash: Hex): string => `paid-invoice:${hash}`;
/** For the payee: how the request ended, with a payment or without. */
export const requestKey = (requestId: Hex): string => `request:${requestId}`;
/** A part of a committed payment that came back. Without a leg: all that had before it committed. */
export const returnedKey = (
  paymentId: Hex,
  leg?: Pick<PaymentLeg, "channelId" | "htlcId">,
): string => `returned:${paymentId}${leg ? `:${leg.channelId}:${leg.htlcId}` : ""}`;
export function parseReturnedKey(key: string): { paymentId: Hex; channelId?: Hex } | undefined {
  const [kind, paymentId, channelId] = key.split(":");
  return kind === "returned" && paymentId ? { paymentId, channelId } : undefined;
}
/** A payment that was refilled from payments.log has no legs by which to find what came back. */
export const refilledReturnAlias = (paymentId: Hex, position: number): string =>
  `refilled-return:${paymentId}:${position}`;
export const revokedKey = (channelId: Hex, number: number): string =>
  `revoked:${channelId}:${number}`;
export const closedChannelKey = (channelId: Hex): string => `channel:${channelId}`;

export const isPaymentRow = (row: HistoryRow): row is HistoryRow<FinishedPayment> =>
  row.kind === "payment";
export const isForgottenPaymentRow = (row: HistoryRow): row is HistoryRow<ForgottenPayment> =>
  row.kind === "forgotten-payment";
export const isForwardRow = (row: HistoryRow): row is HistoryRow<Forward> => row.kind === "forward";
export const isIouRow = (row: HistoryRow): row is HistoryRow<ClosedIouChannel> =>
  row.kind === "iou-channel";
export const isLightningRow = (row: HistoryRow): row is HistoryRow<ClosedLightningChannel> =>
  row.kind === "lightning-channel";
export const isRevokedRow = (row: HistoryRow): row is HistoryRow<RevokedCommitment> =>
  row.kind === "revoked";
export const isRequestRow = (row: HistoryRow): row is HistoryRow<EndedRequest> =>
  row.kind === "request";
export const isOpeningRow = (row: HistoryRow): row is HistoryRow<OpenedChannel> =>
  row.kind === "opening";
export const isAdjustmentRow = (row: HistoryRow): row is HistoryRow<Adjustment> =>
  row.kind === "adjustment";
export const isWalletPaymentRow = (row: HistoryRow): row is HistoryRow<WalletPayment> =>
  row.kind === "wallet-payment";
export const isChainFeeRow = (row: HistoryRow): row is HistoryRow<ChainFee> =>
  row.kind === "chain-fee";
