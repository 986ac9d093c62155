// The requests of a state that is in doubt. Each may have been paid since, so none takes money.
import type { Hex } from "../../base/bytes.js";
import { plural, quotedInBrief } from "../../base/text.js";
import { formatMsat } from "../../bitcoin/amount.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { commitIfWhole, endAttempt } from "../payments/incoming/attempts.js";
import { endRequest, watchExpiry } from "../payments/incoming/requests.js";
import type { Request } from "../records/schemas/payment.js";

const REQUESTS_NAMED_MAX = 10;

const heldRequests = (state: StateView): Request[] =>
  state.requests.all().filter((each) => each.mayHaveEnded);

export function holdRequests({ state }: Step, ids: readonly Hex[]): void {
  for (const id of ids)
    if (state.requests.get(id)) state.requests.update(id, { mayHaveEnded: true });
}

/** A peer is still away, and may be for long. */
export function stopWaiting(step: Step): void {
  for (const { id, liveAttemptId } of heldRequests(step.state)) {
    if (liveAttemptId) endAttempt(step, liveAttemptId, { code: "own-request-held" }, "unsure");
    watchExpiry(step, id);
  }
}

/** Gives their number. */
export function releaseRequests(step: Step): number {
  const held = heldRequests(step.state);
  for (const { id, liveAttemptId } of held) {
    step.state.requests.update(id, { mayHaveEnded: undefined });
    if (liveAttemptId) commitIfWhole(step, liveAttemptId);
    watchExpiry(step, id);
  }
  return held.length;
}

/** One line for each, after a newline. */
export function listRequests(requests: readonly Request[]): string {
  const lines = requests.slice(0, REQUESTS_NAMED_MAX).map((request) => {
    const { id, externalId, amountMsat, receipt } = request;
    const amount = amountMsat === 0n ? "any amount" : formatMsat(amountMsat);
    const alias = externalId === undefined ? "" : ` (${quotedInBrief(externalId)})`;
    return `\n  ${id}${alias}: ${amount}${receipt && ` for ${quotedInBrief(receipt)}`}`;
  });
  const others = requests.length - lines.length;
  return lines.join("") + (others > 0 ? `\n  and ${others} more` : "");
}

/** Gives a sentence for the user, after a space, or nothing if there were none. */
export function closeHeldRequests(step: Step): string {
  const held = heldRequests(step.state);
  for (const request of held) endRequest(step, request, "unknown");
  if (held.length === 0) return "";
  return (
    ` It has closed ${plural(held.length, "request")} that may have been paid since. lookup ` +
    `shows what is known of each:${listRequests(held)}`
  );
}
