// What each kind of row of history holds.
import * as v from "valibot";
import { paidFee } from "./channel-base.js";
import { IouSummary, LightningSummary } from "./channel-summary.js";
import { Commitment, CommittedHtlc } from "./commitment.js";
import {
  bigInteger,
  bytes,
  channelId,
  flag,
  msatAmount,
  nodeKey,
  number,
  paymentHash,
  paymentId,
  preimage,
  satAmount,
  text,
  type Stored,
} from "./fields.js";
import { ClosingStatement } from "./iou-channel.js";
import { PaymentFailure } from "./payment-failure.js";
import { holdTerms, method, PaymentLeg, paymentTerms } from "./payment.js";

/** One payment, as its payer or its payee saw it end. Its id is unique to this row. */
const FinishedPayment = v.object({
  ...paymentTerms,
  /** Absent if history had lost the row: payments.log does not say what a payment was for. */
  method: v.optional(method),
  isFromLog: flag,
  /** For the payer. */
  payeeKey: v.optional(nodeKey),
  trampolineKey: v.optional(nodeKey),
  legs: v.optional(v.array(PaymentLeg)),
  timeMs: number,
  direction: v.picklist(["sent", "received"]),
  status: v.picklist(["committed", "cancelled"]),
  feeMsat: msatAmount,
  /** Present only if committed. */
  preimage: v.optional(preimage),
  /** The link that the money left or arrived by. */
  link: v.optional(text),
  /** For the payer: the links of parts that had come back by the time that it committed. */
  linksBack: v.optional(v.array(text)),
  /** For the payer: in how many parts it was sent. */
  parts: v.optional(number),
  /** Why it was cancelled. */
  reason: v.optional(PaymentFailure),
  /** For the payee of a committed invoice or keysend. */
  addIndex: v.optional(number),
  settleIndex: v.optional(number),
  /** For the payer of either. */
  sentIndex: v.optional(number),
});
export type FinishedPayment = Stored<typeof FinishedPayment>;

/** A payment of ours that ended, one way or the other, after our state was saved. */
const ForgottenPayment = v.object({
  ...paymentTerms,
  payeeKey: nodeKey,
  feeMsat: msatAmount,
  sentIndex: v.optional(number),
  timeMs: number,
});
export type ForgottenPayment = Stored<typeof ForgottenPayment>;

/** A request that has ended unpaid, or that an old state cannot tell about. */
const EndedRequest = v.object({
  id: bytes,
  externalId: v.optional(text),
  startedAtMs: number,
  timeMs: number,
  status: v.picklist(["expired", "cancelled", "unknown"]),
  invoice: v.optional(text),
  addIndex: v.optional(number),
  amountMsat: msatAmount,
  receipt: text,
  /** Why a payment that was held has gone back without the user's word. */
  reason: v.optional(PaymentFailure),
});
export type EndedRequest = Stored<typeof EndedRequest>;

/** An unpaid invoice that Eclair's routes are to show no more. */
const DeletedInvoice = v.object({ timeMs: number, hash: paymentHash });

/** A hold has begun. No money has moved yet: the row is there so that webhooks hear of it. */
const HeldPayment = v.object({
  ...holdTerms,
  requestId: text,
  externalId: v.optional(text),
  receipt: text,
  invoice: v.optional(text),
});
export type HeldPayment = Stored<typeof HeldPayment>;

const linkAmounts = v.array(v.object({ link: text, amountMsat: msatAmount }));

/** A payment that we passed on, for a fee. Of several HTLCs in or out, it names the first. */
const Forward = v.object({
  timeMs: number,
  amountMsat: msatAmount,
  feeMsat: msatAmount,
  hash: paymentHash,
  fromLink: text,
  toLink: text,
  fromChannelId: channelId,
  toChannelId: channelId,
  /** We found its routes. The amount includes what they cost. */
  isTrampoline: flag,
  /** Each HTLC, where there were several in or out. */
  parts: v.optional(v.object({ incoming: linkAmounts, outgoing: linkAmounts })),
});
export type Forward = Stored<typeof Forward>;

/** A day's forwards without a fee. With only one link, it is all that came in or left by that. */
export const ForwardSum = v.object({
  /** It stays as the sum grows, so an old state's part of a sum gives way to history's whole. */
  id: text,
  /** Of the latest. */
  timeMs: number,
  fromLink: v.optional(text),
  toLink: v.optional(text),
  count: number,
  amountMsat: msatAmount,
});
export type ForwardSum = Stored<typeof ForwardSum>;

const aboutChannel = { timeMs: number, channelId, link: text, peerKey: nodeKey };

const OpenedChannel = v.object({
  ...aboutChannel,
  index: number,
  channelKind: v.picklist(["iou", "lightning"]),
  capacityMsat: msatAmount,
  isOurDeposit: v.boolean(),
  fundingTxid: v.optional(bytes),
});
export type OpenedChannel = Stored<typeof OpenedChannel>;

/** Enough to prove the channel's end to a peer that has forgotten it. */
const ClosedIouChannel = v.object({
  timeMs: number,
  link: text,
  summary: IouSummary,
  terms: v.object({
    channelId,
    issuerKey: nodeKey,
    holderKey: nodeKey,
    capacityMsat: msatAmount,
    address: text,
  }),
  /** Absent if its link was removed before the peer had signed one. */
  closingStatement: v.optional(ClosingStatement),
  /** So no row has its deposit. */
  hasNeverOpened: flag,
});
export type ClosedIouChannel = Stored<typeof ClosedIouChannel>;

const ClosedLightningChannel = v.object({
  timeMs: number,
  link: text,
  peerKey: nodeKey,
  summary: LightningSummary,
  /** Absent from rows of format version 1. */
  shortId: v.optional(text),
  closeHeight: v.optional(number),
  /** So no row has its deposit. */
  hasNeverOpened: flag,
});
export type ClosedLightningChannel = Stored<typeof ClosedLightningChannel>;

/** What we paid to miners for a transaction that has confirmed. */
const ChainFee = v.object({
  ...aboutChannel,
  ...paidFee.entries,
  purpose: v.picklist(["funding", "payout", "close", "claim"]),
});
export type ChainFee = Stored<typeof ChainFee>;

/** What `sendonchain` has paid. */
export const WalletPayment = v.object({
  timeMs: number,
  ...paidFee.entries,
  address: text,
  amountSat: satAmount,
});
export type WalletPayment = Stored<typeof WalletPayment>;

/** A gain or a loss that is neither a payment, nor a fee, nor a close. */
const Adjustment = v.object({
  timeMs: number,
  reason: v.picklist([
    "push",
    "part-returned",
    "dispute",
    "dispute-ended",
    "late-claim",
    "given-back",
    "catch-up",
    "listed-ahead",
    "other-version",
    "funding-undone",
    "close-changed",
  ]),
  /** Negative for a loss. */
  changeMsat: bigInteger,
  link: v.optional(text),
  channelId: v.optional(channelId),
  /** For a disputed forward: the link that it left by, whose balance bears the change. */
  toLink: v.optional(text),
  /** What it did to our side of the channel, where that is not the whole change. */
  sideChangeMsat: v.optional(bigInteger),
  /** For a part that came back. */
  paymentId: v.optional(paymentId),
  /** History had lost it. */
  isFromLog: flag,
});
export type Adjustment = Stored<typeof Adjustment>;
export type AdjustmentReason = Adjustment["reason"];

/** What a penalty needs beyond the secret. It is kept in history, so the live state does not grow. */
const RevokedCommitment = v.object({
  htlcs: v.array(CommittedHtlc),
  /** Only while the node has a watchtower, whose penalties are signed before the chain shows the rest. */
  rest: v.optional(v.omit(Commitment, ["number", "htlcs"])),
});
export type RevokedCommitment = Stored<typeof RevokedCommitment>;

const keys = {
  /** Unique and ASCII. A row whose key is in history already is not written again. */
  key: text,
  /** More keys to find it by. Rows may share one, and then the newest is found. */
  aliases: v.optional(v.array(text)),
  /** Another key under which the same thing may have gone to history, if our state is a backup. */
  otherKey: v.optional(text),
};

/** Something finished, on its way out of the live state. */
export const HistoryRow = v.variant("kind", [
  v.object({ ...keys, kind: v.literal("payment"), data: FinishedPayment }),
  v.object({ ...keys, kind: v.literal("forgotten-payment"), data: ForgottenPayment }),
  v.object({ ...keys, kind: v.literal("request"), data: EndedRequest }),
  v.object({ ...keys, kind: v.literal("deletion"), data: DeletedInvoice }),
  v.object({ ...keys, kind: v.literal("hold"), data: HeldPayment }),
  v.object({ ...keys, kind: v.literal("forward"), data: Forward }),
  v.object({ ...keys, kind: v.literal("forward-sum"), data: ForwardSum }),
  v.object({ ...keys, kind: v.literal("opening"), data: OpenedChannel }),
  v.object({ ...keys, kind: v.literal("iou-channel"), data: ClosedIouChannel }),
  v.object({ ...keys, kind: v.literal("lightning-channel"), data: ClosedLightningChannel }),
  v.object({ ...keys, kind: v.literal("chain-fee"), data: ChainFee }),
  v.object({ ...keys, kind: v.literal("wallet-payment"), data: WalletPayment }),
  v.object({ ...keys, kind: v.literal("adjustment"), data: Adjustment }),
  v.object({ ...keys, kind: v.literal("revoked"), data: RevokedCommitment }),
]);
export type HistoryRow = Stored<typeof HistoryRow>;
