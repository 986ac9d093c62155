// A request's life, if nobody pays it.
import type { Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { HOUR_MS } from "../../../base/times.js";
import type { PayAbort } from "../../../wire/messages/pay-messages.js";
import { URL_SECRET_BYTES } from "../../../wire/urls.js";
import type { Step } from "../../kernel/step.js";
import { DOUBT_MS, steadyForMs, sureNowMs } from "../../kernel/sure-time.js";
import { externalAlias, invoiceAlias, requestKey } from "../../records/history/row.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { EndedRequest } from "../../records/schemas/history.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Request } from "../../records/schemas/payment.js";
import { dropDoubtedHold, endAttempt } from "./attempts.js";
import { isHeld } from "./hold-terms.js";
import { holdOf, isBrieflyHeld } from "./request.js";

const REQUESTS_MAX = 10_000;
/** At the limit, a request that is this old makes way for a new one. A younger one may be about to be paid. */
const KEPT_AT_LEAST_MINUTES = 10;
/** The longest that a timer can run. */
const TIMER_MAX_MS = 2 ** 31 - 1;
/** Timers drift from the date, so a long wait is made of short ones. */
const EXPIRY_TIMER_MAX_MS = HOUR_MS;

/** False if there is no room, and none can be made. */
function makeRoom(step: Step): boolean {
  const { requests } = step.state;
  for (const oldest of requests.values()) {
    // One from the future was made before the clock was set back.
    const isYoung = Math.abs(step.nowMs - oldest.timeMs) < KEPT_AT_LEAST_MINUTES * 60_000;
    if (requests.size < REQUESTS_MAX || isYoung) break;
    if (!oldest.liveAttemptId) endRequest(step, oldest, "expired");
  }
  return requests.size < REQUESTS_MAX;
}

export function makeRequest(
  step: Step,
  wish: Pick<Request, "amountMsat" | "receipt" | "link" | "externalId" | "invoice"> &
    Partial<Pick<Request, "id" | "secret">>,
  lifetimeMs: number,
): Result<Request, OrderRefusal> {
  if (step.config.isPrivate && !wish.invoice) return refuse({ code: "private-makes-no-request" });
  if (!makeRoom(step))
    return refuse({
      code: "too-many-requests",
      limit: REQUESTS_MAX,
      minutes: KEPT_AT_LEAST_MINUTES,
    });
  const { id = step.random(8), secret = step.random(URL_SECRET_BYTES) } = wish;
  const times = { timeMs: step.nowMs, expiresAtMs: step.nowMs + lifetimeMs };
  const request = step.state.requests.put(id, { ...wish, id, secret, ...times, tries: 0 });
  watchExpiry(step, id);
  return ok(request);
}

export function watchExpiry(step: Step, id: Hex): void {
  const request = step.state.requests.get(id);
  if (!request || holdOf(step.state, request)) return;
  // Whether it has expired unpaid is about to be known.
  if (isBrieflyHeld(step.state, request)) return;
  const sureMs = sureNowMs(step);
  const leftMs = request.expiresAtMs - sureMs;
  if (leftMs <= 0) return endRequest(step, request, "expired");
  const doubtMs = sureMs < step.nowMs ? DOUBT_MS - steadyForMs(step) : Infinity;
  step.startTimer("request", id, Math.min(leftMs, doubtMs, EXPIRY_TIMER_MAX_MS));
}

/** At the start, and when the clock is set. */
export function watchAllExpiries(step: Step): void {
  for (const { id, timeMs, expiresAtMs } of step.state.requests.all()) {
    // The clock was ahead when the request was made. Without a timer, it would stay open too long.
    if (timeMs > step.nowMs && expiresAtMs - timeMs <= TIMER_MAX_MS)
      step.startTimer("lifetime", id, expiresAtMs - timeMs);
    watchExpiry(step, id);
  }
}

export function onLifetimeOver(step: Step, id: Hex): void {
  const request = step.state.requests.get(id);
  if (request && !holdOf(step.state, request)) endRequest(step, request, "expired");
}

const ENDINGS: Record<EndedRequest["status"], [reason: PaymentFailure, tellPayer: PayAbort]> = {
  expired: [{ code: "own-request-expired" }, "expired"],
  cancelled: [{ code: "own-request-cancelled" }, "cancelled"],
  unknown: [{ code: "own-request-closed" }, "unsure"],
};

/** No preimage of the request has been revealed, so any HTLC that is on its way goes back. */
export function endRequest(
  step: Step,
  request: Request,
  wish: EndedRequest["status"],
  reason?: PaymentFailure,
): void {
  const { id, externalId, addIndex } = request;
  const status = request.mayHaveEnded ? "unknown" : wish;
  const [usualReason, tellPayer] = ENDINGS[status];
  for (const attempt of step.state.attempts.all().filter((each) => each.requestId === id)) {
    if (isHeld(attempt) && status === "unknown") dropDoubtedHold(step, attempt, wish === "unknown");
    else endAttempt(step, attempt.id, reason ?? usualReason, tellPayer);
  }
  step.state.requests.delete(id);
  step.stopTimer("request", id);

  const data: EndedRequest = {
    ...pick(request, "id", "externalId", "amountMsat", "receipt"),
    startedAtMs: request.timeMs,
    timeMs: step.nowMs,
    status,
    invoice: request.invoice?.text,
    addIndex,
    reason,
  };
  const aliases = externalId === undefined ? [] : [externalAlias("received", externalId)];
  if (addIndex) aliases.push(invoiceAlias("added", addIndex));
  step.record({ key: requestKey(id), kind: "request", data, aliases });
}
