import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { sha256 } from "../../../bitcoin/hash.js";
import type { ChannelId, NodeKey, PaymentHash, PaymentId } from "../../../bitcoin/ids.js";
import type { FinishedPayment, ForwardSum, HistoryRow } from "../schemas/history.js";
import type { Method, PaymentLeg } from "../schemas/payment.js";

/** What payments.log tells of a payment. */
export type LoggedPayment = Pick<
  FinishedPayment,
  "id" | "timeMs" | "direction" | "status" | "amountMsat" | "feeMsat"
> &
  Pick<FinishedPayment, "hash" | "preimage" | "receipt" | "link" | "externalId">;

export type Direction = FinishedPayment["direction"];

/** Every key by which history can find the row. */
export function keysOfRow({ key, aliases = [] }: Pick<HistoryRow, "key" | "aliases">): string[] {
  return [key, ...aliases];
}

const digestOf = (text: string): Hex => toHex(sha256(utf8(text)));

export const paymentKey = (id: Hex): string => `payment:${id}`;
export const hashAlias = (direction: Direction, hash: PaymentHash): string =>
  `hash:${direction}:${hash}`;
export const externalAlias = (direction: Direction, externalId: string): string =>
  `external:${direction}:${digestOf(externalId)}`;
/** For the payer: the request that a committed payment was for. A bare URL names no payee. */
export const paidAlias = (requestId: string, payeeKey: NodeKey = ""): string =>
  `paid:${payeeKey}${digestOf(requestId)}`;
/** For the payer of an invoice. Its own prefix keeps a payee from choosing a request id to match it. */
export const paidInvoiceAlias = (hash: PaymentHash): string => `paid-invoice:${hash}`;
/** For the payer: the latest try to pay an offer. */
export const offerAlias = (offerId: Hex): string => `offer:${offerId}`;
/** For the payee: how the request ended, with a payment or without. */
export const requestKey = (requestId: Hex): string => `request:${requestId}`;
/** For the payee: an invoice by its place among those that were made, or those that were paid. */
export const invoiceAlias = (order: "added" | "settled", index: number): string =>
  `invoice-${order}:${index}`;
/** For the payer: a payment by its place among those that were sent by onions. */
export const sentAlias = (index: number): string => `sent:${index}`;
export const indicesOf = ({
  kind,
  data,
}: HistoryRow): Pick<FinishedPayment, "addIndex" | "settleIndex" | "sentIndex"> =>
  kind === "payment" || kind === "request" || kind === "forgotten-payment" ? data : {};
/** A part of a committed payment that came back. Without a leg: all that had before it committed. */
export const returnedKey = (
  paymentId: PaymentId,
  leg?: Pick<PaymentLeg, "channelId" | "htlcId">,
): string => `returned:${paymentId}${leg ? `:${leg.channelId}:${leg.htlcId}` : ""}`;
export function parseReturnedKey(
  key: string,
): { paymentId: PaymentId; channelId?: ChannelId } | undefined {
  const [kind, paymentId, channelId] = key.split(":");
  return kind === "returned" && paymentId ? { paymentId, channelId } : undefined;
}
/** A payment that was refilled from payments.log has no legs by which to find what came back. */
export const refilledReturnAlias = (paymentId: PaymentId, position: number): string =>
  `refilled-return:${paymentId}:${position}`;
export const deletionKey = (hash: PaymentHash): string => `deletion:${hash}`;
export const revokedKey = (channelId: ChannelId, number: number): string =>
  `revoked:${channelId}:${number}`;
export const closedChannelKey = (channelId: ChannelId): string => `channel:${channelId}`;

export const forwardSumRow = (data: ForwardSum): HistoryRow => ({
  key: `forward-sum:${data.id}`,
  kind: "forward-sum",
  data,
});

export const isByOnions = ({ method }: { readonly method?: Method }): boolean =>
  method === "bolt11" || method === "keysend" || method === "bolt12";
