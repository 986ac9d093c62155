// The payer's records.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import type { MeetingPointRef } from "../../wire/names.js";
import type { FinishedPayment } from "../history-row.js";

/** Stored from the moment that the payee's offer arrives, so that it ends as a row in the log. */
export interface Payment {
  readonly id: Hex;
  readonly requestId: string;
  readonly payeeKey: Hex;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  readonly receipt: string;
  readonly hash?: Hex;
  /** The link that the money left by. */
  readonly link?: string;
  /** While this is above zero, the payment may still commit. */
  readonly locksOut: number;
  /** The first thing that went wrong after the funds were locked. */
  readonly trouble?: string;
}

export interface Offer {
  readonly amountMsat: Msat;
  readonly receipt: string;
  readonly meetingPoints: readonly MeetingPointRef[];
}

export type PayOutcome =
  | { readonly kind: "no-offer"; readonly reason: string }
  | { readonly kind: "pending"; readonly reason: string }
  | { readonly kind: "finished"; readonly payment: FinishedPayment };

export interface PayerCall {
  readonly id: Hex;
  readonly connectionId: string;
  readonly address: string;
  readonly requestId: string;
  readonly secret?: Hex;
  /** The user's choice. */
  readonly onlyLink?: string;
  /** What the call waits for. */
  readonly stage: "offer" | "user" | "attempt" | "payee-half" | "payer-half" | "preimage";
  readonly offer?: Offer;
  /** The position, in the offer, of the meeting point that is being tried. */
  readonly meetingPoint: number;
  /** The route that is being searched for, and the one that the payee has ready after it. */
  readonly routeId?: Hex;
  readonly nextRouteId?: Hex;
  /** Stays until the command has read it. */
  readonly outcome?: PayOutcome;
}
