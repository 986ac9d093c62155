import type { Decoded } from "../codec/codec.js";
import {
  bytes32,
  extendedOneOf,
  flag,
  lastOneOf,
  lastOptional,
  list,
  oneOf,
  optional,
  publicKey,
  record,
  signature,
  text,
} from "../codec/fields.js";
import { amount, u8 } from "../codec/numbers.js";
import { MEETING_POINTS_PER_QUOTE_MAX } from "../names.js";
import { name, positiveAmount, urlSecret } from "./common.js";

export const RECEIPT_BYTES_MAX = 1_024;
export const SEARCHES_PER_PAYMENT_MAX = 64;

const PAY_ABORTS = [
  "unknown",
  "paid",
  "busy",
  "worn-out",
  "timeout",
  "declined",
  "cannot-send",
  "no-route",
  "no-meeting-point",
  "fee-too-high",
  "expired",
  "cancelled",
  "overloaded",
] as const;
/** A request in doubt may have been paid, so it must not pass for one that needs replacing. */
const payAbort = extendedOneOf(PAY_ABORTS, [
  ["unsure", "busy"],
  ["refused", "declined"],
]);
export type PayAbort = Decoded<typeof payAbort>;

const HALF_FAILURES = [
  "cannot-receive",
  "peer-away",
  "no-route",
  "unheard-of",
  "overloaded",
] as const;
export type HalfFailure = (typeof HALF_FAILURES)[number];

/**
 * Narrows a failure down. "paused" says no more on purpose: a stranger must not learn that the
 * payee is not watching the chain.
 */
const HALF_DETAILS = ["trust", "paused", "host-away"] as const;
export type HalfDetail = (typeof HALF_DETAILS)[number];

/** A meeting point, with the payee's distance from it if the payee knows that. */
const offeredMeetingPoint = record({ name, key: optional(publicKey), distance: optional(u8) });

/** The call between a payer and a payee, which serves one payment at a time. */
export const payMessages = {
  /**
   * A payer that needs no confirmation from its user sets `isAccepted`, and sends no `pay_accept`.
   */
  pay_ask: {
    type: 43_301,
    fields: record({ requestId: name, secret: urlSecret, isAccepted: flag }),
  },
  pay_offer: {
    type: 43_303,
    fields: record({
      amountMsat: positiveAmount,
      receipt: text(RECEIPT_BYTES_MAX),
      meetingPoints: list(offeredMeetingPoint, MEETING_POINTS_PER_QUOTE_MAX),
      /** For each of those, what the payee expects its half to cost. */
      feesMsat: lastOptional(list(amount, MEETING_POINTS_PER_QUOTE_MAX)),
    }),
  },
  pay_accept: { type: 43_305, fields: record({}) },
  pay_attempt: { type: 43_307, fields: record({ hash: bytes32, signature, nextRouteId: bytes32 }) },
  /**
   * In the place of `pay_attempt`, for a payer with `shortPayments`. It needs no signature, since the
   * handshake has proved the payee's key. A payee that hosts a meeting point may name a half that is
   * ready there for the whole amount. A `pay_seek` releases that.
   */
  pay_hash: {
    type: 43_317,
    fields: record({ hash: bytes32, nextRouteId: bytes32, readyRouteId: optional(bytes32) }),
  },
  pay_seek: {
    type: 43_309,
    fields: record({
      meetingPoint: u8,
      amountMsat: positiveAmount,
      payerProofHash: bytes32,
      isDirect: flag,
      feeLeftMsat: optional(amount),
    }),
  },
  pay_half: {
    type: 43_311,
    fields: record({
      failure: optional(oneOf(HALF_FAILURES)),
      amountMsat: positiveAmount,
      nextRouteId: bytes32,
      detail: lastOneOf(HALF_DETAILS),
    }),
  },
  pay_drop: { type: 43_313, fields: record({ routeId: bytes32 }) },
  pay_abort: { type: 43_315, fields: record({ reason: payAbort }) },
} as const;
