import { PAYMENT_TRANSACTION_BYTES_MAX } from "../../bitcoin/transaction.js";
import type { Decoded } from "../codec/codec.js";
import {
  bytes32,
  bytesUpTo,
  checked,
  extendedOneOf,
  fixedBytes,
  flag,
  list,
  lastOptional,
  optional,
  publicKey,
  record,
  signature,
  text,
} from "../codec/fields.js";
import { amount, counter, u16 } from "../codec/numbers.js";
import { ONION_BYTES } from "../onion/packet.js";
import { positiveAmount } from "./common.js";

/** In each direction of a channel. It is BOLT 2's limit, and a full statement fits one message. */
export const HTLCS_MAX = 483;
export const PAYOUTS_MAX = 4;
/** BOLT 4's failures take 292 bytes, or 1,060 where they are padded generously. */
export const FAILURE_BYTES_MAX = 4_096;

const channelId = bytes32;
const address = text(90);
const htlcTerms = { id: counter, amountMsat: positiveAmount, hash: bytes32, expiryBlocks: u16 };

export const iouTerms = record({
  channelId,
  issuerKey: publicKey,
  holderKey: publicKey,
  capacityMsat: positiveAmount,
  address,
});
export type IouTerms = Decoded<typeof iouTerms>;

export const iouStatement = record({
  number: counter,
  /** The rest of the capacity is the issuer's. Each side's share includes the HTLCs it offered. */
  holderMsat: amount,
  issuerHtlcs: list(record(htlcTerms), HTLCS_MAX),
  holderHtlcs: list(record(htlcTerms), HTLCS_MAX),
});
export type IouStatement = Decoded<typeof iouStatement>;

export const iouClosing = record({
  debtMsat: amount,
  transactions: list(bytesUpTo(PAYMENT_TRANSACTION_BYTES_MAX), PAYOUTS_MAX),
});
export type IouClosing = Decoded<typeof iouClosing>;

export const iouMessages = {
  iou_open: {
    type: 43_101,
    fields: checked(
      record({ channelId, capacityMsat: positiveAmount, pushMsat: amount }),
      ({ capacityMsat, pushMsat }) => pushMsat <= capacityMsat,
      "a deposit gives away more than it holds",
    ),
  },
  iou_accept: { type: 43_103, fields: record({ channelId, address, signature }) },
  iou_refuse: {
    type: 43_105,
    fields: record({
      channelId,
      reason: extendedOneOf(["too-many", "too-fast", "wallet-away"], [["declined", "too-fast"]]),
    }),
  },
  iou_add: {
    type: 43_107,
    fields: record({
      channelId,
      ...htlcTerms,
      routeId: optional(bytes32),
      onion: optional(fixedBytes(ONION_BYTES)),
      pathKey: lastOptional(publicKey),
    }),
  },
  iou_settle: { type: 43_109, fields: record({ channelId, htlcId: counter, preimage: bytes32 }) },
  iou_fail: {
    type: 43_111,
    fields: record({
      channelId,
      htlcId: counter,
      failure: bytesUpTo(FAILURE_BYTES_MAX),
      malformed: optional(record({ code: u16, onionHash: bytes32 })),
    }),
  },
  iou_void: { type: 43_113, fields: record({ channelId, htlcId: counter }) },
  iou_commit: { type: 43_115, fields: record({ channelId, number: counter, signature }) },
  iou_ack: { type: 43_117, fields: record({ channelId, number: counter }) },
  iou_resume: {
    type: 43_119,
    fields: record({
      channelId,
      heldNumber: counter,
      signedNumber: counter,
      ackedNumber: counter,
      isRestating: flag,
      holderMsat: amount,
    }),
  },
  iou_restate: {
    type: 43_121,
    fields: record({
      channelId,
      terms: iouTerms,
      statement: iouStatement,
      yourSignature: signature,
      newNumber: counter,
      signature,
      myNextHtlcId: counter,
      yourNextHtlcId: counter,
    }),
  },
  iou_suspend: {
    type: 43_123,
    fields: record({ channelId, heldNumber: counter, holderMsat: amount }),
  },
  iou_shutdown: { type: 43_125, fields: record({ channelId }) },
  iou_close: {
    type: 43_127,
    fields: record({
      channelId,
      address,
      closingStatement: iouClosing,
      signature,
      yourSignature: optional(signature),
    }),
  },
} as const;
