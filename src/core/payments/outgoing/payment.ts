// The payer's records.
import type { Hex } from "../../../base/bytes.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { Endpoint } from "../../../wire/endpoint.js";
import type { HalfFailure } from "../../../wire/messages/pay-messages.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { AmikoUrl } from "../../../wire/urls.js";
import type { FinishedPayment, OnionFacts, PaymentLeg } from "../../records/history/row.js";

/** Stored from the moment that the payee's offer arrives, so that it ends as a row in the log. */
export interface Payment {
  readonly id: Hex;
  readonly requestId: string;
  readonly externalId?: string;
  readonly payeeKey: Hex;
  readonly startedAtMs: number;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
  readonly receipt: string;
  readonly hash?: Hex;
  readonly onion?: OnionFacts;
  /** In how many parts it was sent, and the link that the first left by. */
  readonly parts?: number;
  readonly link?: string;
  readonly legs?: readonly PaymentLeg[];
  /** While this is above zero, the payment may still commit. */
  readonly htlcsOut: number;
  /** The first thing that went wrong after the funds were locked. */
  readonly trouble?: string;
  /** It is from a state that may be old, so it may have gone on by locks that we have forgotten. */
  readonly mayHaveEnded?: boolean;
}

export interface Quote {
  readonly amountMsat: Msat;
  readonly receipt: string;
  readonly meetingPoints: readonly (MeetingPointRef & { readonly distance?: number })[];
}

export interface Part {
  readonly routeId: Hex;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
}

export type RouteFailure = HalfFailure | "payer-no-route" | "payer-unheard-of";

export interface Way {
  /** A position in the offer. */
  readonly meetingPoint: number;
  readonly isDirect: boolean;
}

export interface Routing {
  readonly feeCapMsat: Msat;
  /** Those that have a route. */
  readonly parts: readonly Part[];
  /** Of the part that is being searched for. */
  readonly sizeMsat: Msat;
  /** Those that are left to try at this size, the current one first. */
  readonly ways: readonly Way[];
  /** The route that is being searched for, and the one that the payee has ready after it. */
  readonly routeId?: Hex;
  readonly nextRouteId: Hex;
  readonly searches: number;
  /** Why the last search failed. */
  readonly failure?: RouteFailure;
  /** What a route would have cost that was over the cap. */
  readonly refusedFeeMsat?: Msat;
}

export type PayOutcome =
  | { readonly kind: "no-quote"; readonly reason: string }
  | { readonly kind: "pending"; readonly reason: string }
  | { readonly kind: "finished"; readonly payment: FinishedPayment };

export interface PayerCall {
  readonly id: Hex;
  readonly onion?: OnionFacts;
  /** Empty until the payee is dialled. One that is paid by onions never is. */
  readonly connectionId: string;
  readonly externalId?: string;
  readonly address: string;
  readonly requestId: string;
  /** Absent if the URL is bare. */
  readonly payeeKey?: Hex;
  readonly secret?: Hex;
  /** The user's choice. */
  readonly onlyLink?: string;
  /** The payee has been told yes along with the question. */
  readonly isAccepted?: boolean;
  /** With `isAccepted`, it may come before the command has handed in the user's limits. */
  readonly firstRouteId?: Hex;
  /** While it asks on a spare connection: where to call, should that turn out to have ended. */
  readonly fallback?: Endpoint;
  /** What the call waits for. */
  readonly stage: "quote" | "user" | "attempt" | "payee-half" | "payer-half" | "preimage";
  readonly quote?: Quote;
  /** Known once the user has said yes. */
  readonly feeCapMsat?: Msat;
  readonly routing?: Routing;
  /** Stays until the command has read it. */
  readonly outcome?: PayOutcome;
}

/** Each payee chooses its own ids, so one may have taken another's. */
export function isForRequest(
  { requestId, payeeKey, onion }: Pick<PayerCall, "requestId" | "payeeKey" | "onion">,
  { name, access }: AmikoUrl,
): boolean {
  return !onion && requestId === name && (!payeeKey || !access || payeeKey === access.key);
}
