// A request's life, if nobody pays it.
import type { Hex } from "../../base/bytes.js";
import { URL_SECRET_BYTES } from "../../wire/urls.js";
import { externalAlias, requestKey, type EndedRequest } from "../history-row.js";
import { Step } from "../step.js";
import { endAttempt } from "./attempts.js";
import type { Request } from "./request.js";

/** Beyond this many unpaid requests, a new one makes the oldest expire. */
const REQUESTS_MAX = 10_000;
/** Far below the longest that a timer can run. */
const EXPIRY_TIMER_MAX_MS = 3_600_000;

export function makeRequest(
  step: Step,
  wish: Pick<Request, "amountMsat" | "receipt" | "link" | "externalId" | "invoice"> &
    Partial<Pick<Request, "id" | "secret">>,
  lifetimeMs: number,
): Request {
  const { requests } = step.state;
  for (const oldest of requests.values()) {
    if (requests.size < REQUESTS_MAX) break;
    if (!oldest.liveAttemptId) endRequest(step, oldest, "expired");
  }
  const { id = step.random(8), secret = step.random(URL_SECRET_BYTES) } = wish;
  const times = { timeMs: step.nowMs, expiresAtMs: step.nowMs + lifetimeMs };
  const request = requests.put(id, { ...wish, id, secret, ...times, offers: 0 });
  watchExpiry(step, id);
  return request;
}

export function watchExpiry(step: Step, id: Hex): void {
  const request = step.state.requests.get(id);
  if (!request) return;
  const leftMs = request.expiresAtMs - step.nowMs;
  if (leftMs > 0) step.startTimer("request", id, Math.min(leftMs, EXPIRY_TIMER_MAX_MS));
  else endRequest(step, request, "expired");
}

/** No preimage of it has been revealed, so any lock that is on its way goes back. */
export function endRequest(step: Step, request: Request, status: EndedRequest["status"]): void {
  const { id, externalId, amountMsat, receipt, timeMs: startedAtMs } = request;
  const reason = status === "expired" ? "The request expired." : "You cancelled the request.";
  for (const attempt of step.state.attempts.all()) {
    if (attempt.requestId === id) endAttempt(step, attempt.id, reason, status);
  }
  step.state.requests.delete(id);
  step.stopTimer("request", id);

  const data: EndedRequest = {
    id,
    externalId,
    startedAtMs,
    timeMs: step.nowMs,
    status,
    amountMsat,
    receipt,
    invoice: request.invoice?.text,
  };
  const aliases = externalId === undefined ? [] : [externalAlias("received", externalId)];
  step.state.outbox.put(requestKey(id), { key: requestKey(id), kind: "request", data, aliases });
}
