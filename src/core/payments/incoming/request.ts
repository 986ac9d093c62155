// The payee's records.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { HtlcRef } from "../../channels/ledger/ledger.js";
import type { OnionFacts } from "../../records/history/row.js";

/** Each try leaves a row in history. */
export const TRIES_PER_REQUEST_MAX = 100;

export interface Request {
  /** An invoice's is its hash. */
  readonly id: Hex;
  readonly secret: Hex;
  /** Zero in an invoice that leaves it to the payer. */
  readonly amountMsat: Msat;
  /** It is paid by this BOLT 11 invoice, and has no URL. */
  readonly invoice?: { readonly text: string; readonly preimage: Hex };
  readonly receipt: string;
  /** The user's choice. */
  readonly link?: string;
  readonly externalId?: string;
  readonly timeMs: number;
  readonly expiresAtMs: number;
  /** How often a payer has been shown it. */
  readonly tries: number;
  /** The one attempt that may bring in money. */
  readonly liveAttemptId?: Hex;
  /** It is from a state that may be old, so it may have been paid since. */
  readonly mayHaveEnded?: boolean;
}

/** One payer's go at a request, from the moment that it is shown the offer. */
export interface Attempt {
  readonly id: Hex;
  readonly requestId: Hex;
  readonly externalId?: string;
  readonly startedAtMs: number;
  readonly amountMsat: Msat;
  readonly receipt: string;
  readonly onion?: OnionFacts;
  /** These two come with the payer's yes. */
  readonly preimage?: Hex;
  readonly hash?: Hex;
  /** The locks that have arrived, and that wait for the rest. */
  readonly parts: readonly HtlcRef[];
}

export interface PayeeCall {
  readonly connectionId: string;
  readonly meetingPoints: readonly MeetingPointRef[];
  /** For the half that the payer asks for next. The payer has been told its hash. */
  readonly nextRouteSecret?: Hex;
  readonly isSeeking?: boolean;
  /** Every half that the payer has asked for. */
  readonly routeIds: readonly Hex[];
}
