import * as v from "valibot";
import { baseStatus, baseTerms, paidFee, type ChannelBase } from "./channel-base.js";
import { bytes, flag, msatAmount, number, text, transaction, type Stored } from "./fields.js";

export const FixedIouTerms = v.object({
  kind: v.literal("iou"),
  ...baseTerms,
  isIssuer: v.boolean(),
});

/** The debt at the end, and the transactions that pay it. */
export const ClosingStatement = v.object({
  debtMsat: msatAmount,
  transactions: v.array(transaction),
  ourSignature: bytes,
  theirSignature: v.optional(bytes),
});
export type ClosingStatement = Stored<typeof ClosingStatement>;

export const IouStatus = v.object({
  kind: v.literal("iou"),
  ...baseStatus,
  hasOpened: flag,
  /** Where the holder is paid. The issuer learns it when the holder accepts. */
  address: v.optional(text),
  /** We have asked the peer to start afresh from our statement, and it has not signed yet. */
  isRestating: flag,
  suspension: v.optional(
    v.object({
      reason: text,
      theirVersion: v.optional(v.object({ number, holderMsat: msatAmount })),
    }),
  ),
  /** A forced withdrawal does not wait for the peer. */
  withdrawal: v.optional(v.picklist(["agreed", "forced"])),
  /** What the user has asked the payout to pay, in satoshi per 1,000 weight units. */
  withdrawalRate: v.optional(number),
  /** The user forced the withdrawal while the channel was suspended, and had been told of it. */
  acceptsPeersVersion: flag,
  /** The issuer's transactions. There is more than one only if the debt grew after the first. */
  payouts: v.array(transaction),
  payoutFees: v.optional(v.array(paidFee)),
  arePayoutsConfirmed: flag,
  closingStatement: v.optional(ClosingStatement),
});

/** Statements count from 1. Number 0 is none, and has no signature. */
const signedStatement = v.object({ number, signature: bytes });

export const Statements = v.object({
  /** Ours, with the peer's signature. */
  localStatement: signedStatement,
  /** The peer's, with our signature. */
  remoteStatement: signedStatement,
  /** The latest of the peer's statements that it has acknowledged. */
  ackedNumber: number,
});

export interface IouChannel
  extends
    ChannelBase,
    Stored<typeof FixedIouTerms>,
    Stored<typeof IouStatus>,
    Stored<typeof Statements> {}
