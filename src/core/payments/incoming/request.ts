// Whether a request may take money.
import type { StateView } from "../../kernel/state.js";
import type { View } from "../../kernel/step.js";
import type { Attempt, Request } from "../../records/schemas/payment.js";
import { SELF } from "../../records/schemas/tables.js";

/** Each try leaves a row in history. */
export const TRIES_PER_REQUEST_MAX = 100;

/** A payment that has arrived in time stays held, though its invoice expires meanwhile. */
export function holdOf({ attempts }: StateView, { liveAttemptId }: Request): Attempt["hold"] {
  return attempts.get(liveAttemptId ?? "")?.hold;
}

/** In the first seconds of a run the doubt is likely to end, so a payer's HTLCs may wait for that. */
export function isBrieflyHeld(state: StateView, request: Request): boolean {
  return !!request.mayHaveEnded && state.inheritance.require(SELF).isAwaitingCallers;
}

export function isClosedToPayers({ state }: View, request: Request): boolean {
  return !!request.mayHaveEnded && !isBrieflyHeld(state, request);
}
