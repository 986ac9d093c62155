// The requests of a state that is in doubt. Each may have been paid since, so none takes money.
import type { Hex } from "../../base/bytes.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { commitIfWhole, endAttempt } from "../payments/incoming/attempts.js";
import { holdOf } from "../payments/incoming/request.js";
import { endRequest, watchExpiry } from "../payments/incoming/requests.js";
import type { Request } from "../records/schemas/payment.js";

const heldRequests = (state: StateView): Request[] =>
  state.requests.all().filter((each) => each.mayHaveEnded);

export function holdRequests({ state }: Step, ids: readonly Hex[]): void {
  for (const id of ids)
    if (state.requests.get(id)) state.requests.update(id, { mayHaveEnded: true });
}

/** A peer is still away, and may be for long. */
export function stopWaiting(step: Step): void {
  for (const request of heldRequests(step.state)) {
    const { id, liveAttemptId } = request;
    if (holdOf(step.state, request)) continue;
    if (liveAttemptId) endAttempt(step, liveAttemptId, { code: "own-request-held" }, "unsure");
    watchExpiry(step, id);
  }
}

/** Lets the held requests be paid again. Gives their number. */
export function releaseRequests(step: Step): number {
  const held = heldRequests(step.state);
  for (const { id, liveAttemptId } of held) {
    step.state.requests.update(id, { mayHaveEnded: undefined });
    if (liveAttemptId) commitIfWhole(step, liveAttemptId);
    watchExpiry(step, id);
  }
  return held.length;
}

/** Gives those that it has closed. */
export function closeHeldRequests(step: Step): Request[] {
  const held = heldRequests(step.state);
  for (const request of held) endRequest(step, request, "unknown");
  return held;
}
