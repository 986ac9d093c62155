// What the payee of a request keeps in memory, while a payer is on the line.
import type { Hex } from "../../../base/bytes.js";
import type { MeetingPointRef } from "../../../wire/names.js";
import type { PaymentFailure } from "../schemas/payment-failure.js";

export interface PayeeCall {
  readonly connectionId: string;
  readonly meetingPoints: readonly MeetingPointRef[];
  /** For the half that the payer asks for next. The payer has been told its hash. */
  readonly nextRouteSecret?: Hex;
  /** The half that we have offered unasked. */
  readonly readyRouteId?: Hex;
  readonly isSeeking?: boolean;
  /** Why the last half failed. If the payer gives up then, this is the cause. */
  readonly setback?: PaymentFailure;
  /** Every half that the payer has asked for. */
  readonly routeIds: readonly Hex[];
}
