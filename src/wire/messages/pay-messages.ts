import { bytes32, list, oneOf, optional, record, signature, text } from "../codec/fields.js";
import { u8 } from "../codec/numbers.js";
import { MEETING_POINTS_PER_OFFER_MAX } from "../names.js";
import { meetingPoint, name, positiveAmount, urlSecret } from "./common.js";

export const RECEIPT_BYTES_MAX = 1_024;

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
] as const;
export type PayAbort = (typeof PAY_ABORTS)[number];

const HALF_FAILURES = ["cannot-receive", "no-route"] as const;
export type HalfFailure = (typeof HALF_FAILURES)[number];

/** The call between a payer and a payee, which serves one payment. */
export const payMessages = {
  pay_ask: { type: 43_301, fields: record({ requestId: name, secret: urlSecret }) },
  pay_offer: {
    type: 43_303,
    fields: record({
      amountMsat: positiveAmount,
      receipt: text(RECEIPT_BYTES_MAX),
      meetingPoints: list(meetingPoint, MEETING_POINTS_PER_OFFER_MAX),
    }),
  },
  pay_accept: { type: 43_305, fields: record({}) },
  pay_attempt: { type: 43_307, fields: record({ hash: bytes32, signature, nextRouteId: bytes32 }) },
  pay_seek: { type: 43_309, fields: record({ meetingPoint: u8, amountMsat: positiveAmount }) },
  pay_half: {
    type: 43_311,
    fields: record({ failure: optional(oneOf(HALF_FAILURES)), nextRouteId: bytes32 }),
  },
  pay_drop: { type: 43_313, fields: record({ routeId: bytes32 }) },
  pay_abort: { type: 43_315, fields: record({ reason: oneOf(PAY_ABORTS) }) },
} as const;
