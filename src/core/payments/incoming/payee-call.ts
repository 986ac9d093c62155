// The payee's end of the call.
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { PayAbort } from "../../../wire/messages/pay-messages.js";
import { signedAttempt } from "../../../wire/signed.js";
import { isUrlSecret } from "../../../wire/url-secret.js";
import type { Step } from "../../kernel/step.js";
import { GREETING_TIMEOUT_MS, hangUp } from "../../peers/connections.js";
import { allowsBareUrls } from "../../peers/link.js";
import { isByOnions, requestKey } from "../../records/history/row.js";
import type { Connection } from "../../records/memory/connection.js";
import type { PayeeCall } from "../../records/memory/payee.js";
import type { HistoryRow } from "../../records/schemas/history.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Attempt } from "../../records/schemas/payment.js";
import { distanceTo } from "../../routing/meeting-point/announcement.js";
import { expectedFeeMsat } from "../../routing/meeting-point/candidates.js";
import { isHosted, quotedMeetingPoints } from "../../routing/meeting-point/meeting-points.js";
import { releaseHalf } from "../../routing/meeting-point/release.js";
import { ATTEMPT_TIMEOUT_MS, beginAttempt, endAttempt } from "./attempts.js";
import { prepareRoute, seekHalf } from "./payee-half.js";
import { offerReadyHalf } from "./ready-half.js";
import { isClosedToPayers, TRIES_PER_REQUEST_MAX } from "./request.js";
import { watchExpiry } from "./requests.js";

/** How long a payer may think about the question. */
const QUOTE_TIMEOUT_MS = 600_000;
const CALLS_AT_ONCE_MAX = 1_000;

export function onPayAsk(step: Step, connection: Connection, message: Message<"pay_ask">): void {
  step.state.connections.update(connection.id, { role: { kind: "asking" } });
  if (connection.role.kind === "served")
    step.startTimer("greeting", connection.id, GREETING_TIMEOUT_MS);
  // History is asked even about a request that we have: our state may be an old backup.
  const key = requestKey(/^[\da-f]+$/.test(message.requestId) ? message.requestId : "");
  step.emit({ kind: "lookUp", lookup: { key, connectionId: connection.id, message } });
}

function isOfOnion(row: HistoryRow): boolean {
  if (row.kind === "request") return row.data.invoice !== undefined;
  return row.kind === "payment" && isByOnions(row.data);
}

export function onRequestLookedUp(
  step: Step,
  connection: Connection,
  { requestId, secret, isAccepted }: Message<"pay_ask">,
  found?: HistoryRow,
): void {
  const { state } = step;
  const turnAway = (reason: PayAbort): void => {
    step.send(connection.id, { kind: "pay_abort", reason });
    hangUp(step, connection.id);
  };
  watchExpiry(step, requestId);
  const request = state.requests.get(requestId);
  const ending = found ?? state.outbox.get(requestKey(requestId));
  // An invoice's id is its hash. Any other answer would tell a forwarder that we are the payee.
  if (request?.invoice || (ending && isOfOnion(ending))) return turnAway("unknown");
  if (ending) {
    state.requests.delete(requestId);
    const status = ending.kind === "request" ? ending.data.status : "paid";
    return turnAway(status === "unknown" ? "unsure" : status);
  }
  if (!request || !(secret ? isUrlSecret(secret, request.secret) : allowsBareUrls(state))) {
    return turnAway("unknown");
  }
  if (isClosedToPayers(step, request)) return turnAway("unsure");
  if (request.expiresAtMs <= step.nowMs) return turnAway("expired");
  if (request.tries >= TRIES_PER_REQUEST_MAX) return turnAway("worn-out");

  if (state.payeeCalls.size >= CALLS_AT_ONCE_MAX) return turnAway("overloaded");

  const { amountMsat, receipt, externalId } = request;
  const id = beginAttempt(
    step,
    { method: "request", requestId, externalId, amountMsat, receipt },
    QUOTE_TIMEOUT_MS,
  );
  const meetingPoints = quotedMeetingPoints(state, step.config).map((each) => ({
    ...each,
    distance: isHosted(step, each) ? 0 : distanceTo(state, each),
  }));
  const feesMsat = meetingPoints.map((meetingPoint) =>
    expectedFeeMsat(
      step,
      { half: "payee", meetingPoint },
      { id, amountMsat, onlyLink: request.link },
    ),
  );
  state.requests.update(requestId, { tries: request.tries + 1 });
  state.payeeCalls.put(id, { connectionId: connection.id, meetingPoints, routeIds: [] });
  state.connections.update(connection.id, { role: { kind: "being-paid", attemptId: id } });
  step.stopTimer("greeting", connection.id);
  step.send(connection.id, { kind: "pay_offer", amountMsat, receipt, meetingPoints, feesMsat });
  if (isAccepted) onAccept(step, state.attempts.require(id), state.payeeCalls.require(id));
  // The payer may show the offer to a person, who will not notice a sync, and expects a row on both sides.
  else step.emit({ kind: "store" });
}

/** What the payer's `pay_abort` means for us. */
const ABORTS: Partial<Record<PayAbort, PaymentFailure>> = {
  declined: { code: "payer-declined" },
  timeout: { code: "payer-timed-out" },
  "cannot-send": { code: "payer-cannot-send" },
  "no-meeting-point": { code: "no-own-meeting-point" },
  "fee-too-high": { code: "payer-fee-limit" },
};

/** False if the message has no place at this point of the call. */
export function onPayerMessage(step: Step, attemptId: PaymentId, message: Message): boolean {
  const attempt = step.state.attempts.require(attemptId);
  const call = step.state.payeeCalls.require(attemptId);
  if (message.kind === "pay_abort") {
    const reason = ABORTS[message.reason] ?? call.setback ?? { code: "payer-found-no-route" };
    endAttempt(step, attemptId, reason);
  } else if (message.kind === "pay_accept" && !attempt.hash) {
    onAccept(step, attempt, call);
  } else if (message.kind === "pay_seek" && attempt.hash && !call.isSeeking) {
    return seekHalf(step, attempt, call, message);
  } else if (
    message.kind === "pay_drop" &&
    [call.readyRouteId, ...call.routeIds].includes(message.routeId)
  ) {
    releaseHalf(step, "payee", message.routeId);
  } else return false;
  return true;
}

function onAccept(step: Step, attempt: Attempt, call: PayeeCall): void {
  const { id, requestId, amountMsat, receipt } = attempt;
  const request = step.state.requests.get(requestId);
  if (!request) return endAttempt(step, id, { code: "other-payer-first" }, "paid");
  if (request.liveAttemptId) return endAttempt(step, id, { code: "other-payer-first" }, "busy");

  // A fresh preimage each time: one that an earlier attempt has leaked must not open this one.
  const preimage = step.random(32);
  const hash = hashOfSecret(preimage);
  step.state.requests.update(requestId, { liveAttemptId: id });
  step.state.attempts.update(id, { preimage, hash });
  step.startTimer("attempt", id, ATTEMPT_TIMEOUT_MS);
  const terms = { hash, nextRouteId: prepareRoute(step, id) };
  const { connectionId } = call;
  if (step.state.connections.get(connectionId)?.peer?.hasShortPayments) {
    const readyRouteId = offerReadyHalf(step, attempt, request, call);
    step.state.payeeCalls.update(id, { readyRouteId });
    return step.send(connectionId, { kind: "pay_hash", ...terms, readyRouteId });
  }
  const signed = { requestId, amountMsat, receipt, hash };
  const signature = signedAttempt.sign(signed, step.config.privateKey);
  step.send(connectionId, { kind: "pay_attempt", ...terms, signature });
}
