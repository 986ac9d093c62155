// What the payer of a request keeps in memory, while it calls the payee and seeks routes.
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey, PaymentId, RouteId } from "../../../bitcoin/ids.js";
import type { HalfDetail, HalfFailure } from "../../../wire/messages/pay-messages.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { AmikoUrl } from "../../../wire/urls.js";
import type { FinishedPayment } from "../schemas/history.js";
import type { PaymentFailure } from "../schemas/payment-failure.js";
import type { Payment } from "../schemas/payment.js";
import type { Uncertainty } from "./failure.js";

export interface Quote {
  readonly amountMsat: Msat;
  readonly receipt: string;
  readonly meetingPoints: readonly (MeetingPointRef & { readonly distance?: number })[];
  /** For each of those, what the payee expects its half to cost. An older payee does not say. */
  readonly feesMsat?: readonly Msat[];
}

export interface Part {
  readonly routeId: RouteId;
  readonly amountMsat: Msat;
  readonly feeMsat: Msat;
}

export type RouteFailure = HalfFailure | HalfDetail | "payer-no-route" | "payer-unheard-of";

export interface Way {
  readonly meetingPoint: MeetingPointRef;
  /** The meeting point's place in the quote. */
  readonly position: number;
  readonly isDirect: boolean;
  /** Roughly what both halves should cost, by the word of our neighbours and of the payee. */
  readonly expectedMsat?: number;
}

export interface Routing {
  readonly quote: Quote;
  readonly feeCapMsat: Msat;
  /** The parts that have a route. */
  readonly parts: readonly Part[];
  /** Of the part that is being searched for. */
  readonly sizeMsat: Msat;
  /** The ways that are left to try at this size, the current one first. */
  readonly ways: readonly Way[];
  /** The route that is being searched for, and the one that the payee has ready after it. */
  readonly routeId: RouteId;
  readonly nextRouteId: RouteId;
  readonly searches: number;
  /** Why the last search failed. */
  readonly failure?: RouteFailure;
  /** What a route would have cost that was over the cap. */
  readonly refusedFeeMsat?: Msat;
  /** A route within the cap has been dropped for costing far more than was expected. */
  readonly hasPassedUpRoute?: boolean;
}

export type PayOutcome =
  | { readonly kind: "no-quote"; readonly reason: PaymentFailure }
  | { readonly kind: "pending"; readonly reason: Uncertainty }
  | { readonly kind: "finished"; readonly payment: FinishedPayment };

/** A payment for which a command waits, from the order until the command has read its outcome. */
export interface PaymentRun extends Pick<Payment, "id" | "method" | "requestId" | "externalId"> {
  /** Absent if the request's URL is bare. */
  readonly payeeKey?: NodeKey;
  readonly outcome?: PayOutcome;
}

/** The payer's talk with the payee of a request. */
export interface PayerCall {
  readonly id: PaymentId;
  readonly url: AmikoUrl;
  readonly connectionId: string;
  /** That connection was left from an earlier payment, and may turn out to have ended. */
  readonly isOnSpare?: boolean;
  /** The only link to pay over, if the user has chosen one. */
  readonly onlyLink?: string;
  /** The payee has been told yes along with the question. */
  readonly isAccepted?: boolean;
  /** The user's limit, if it came with that yes. */
  readonly maxFeeMsat?: Msat;
  /** What the call waits for. */
  readonly stage: "quote" | "user" | "attempt" | "payee-half" | "payer-half" | "preimage";
  readonly quote?: Quote;
  /** The search begins once both are known: the user's limit, and the payee's name for a route. */
  readonly feeCapMsat?: Msat;
  readonly firstRouteId?: RouteId;
  /** The half that the payee has ready at itself, for the whole amount. */
  readonly readyRouteId?: RouteId;
  readonly routing?: Routing;
}
