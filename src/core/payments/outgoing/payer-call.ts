// The payer's end of the call, up to the search.
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { formatEndpoint, type Endpoint } from "../../../wire/endpoint.js";
import type { Message } from "../../../wire/messages/messages.js";
import { signedAttempt } from "../../../wire/signed.js";
import type { AmikoUrl } from "../../../wire/urls.js";
import type { State } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { dial } from "../../peers/connections.js";
import type { Connection } from "../../peers/link.js";
import { whyNotBareUrl } from "../../peers/make-link.js";
import {
  DECLINED,
  explainToPayer,
  NO_CHAIN_YET,
  NO_MEETING_POINT,
  whyCannotMeet,
} from "../explanations.js";
import { takeSpareCall } from "../spare-calls.js";
import { cancelPayment, expectSoon, onPaymentTrouble, ROUTING_TIMEOUT_MS } from "./payment-end.js";
import type { PayerCall } from "./payment.js";
import { onPayeeHalf, startRouting } from "./route-search.js";

interface PayOrder {
  readonly url: AmikoUrl;
  readonly link?: string;
  readonly externalId?: string;
  readonly isAccepted?: boolean;
}

/** Beyond this, more payments at once only make each wait longer. */
const PAYMENTS_AT_ONCE_MAX = 500;

export function whyNotBeginPayment({ chain, payerCalls }: State): string | undefined {
  if (!chain) return NO_CHAIN_YET;
  if (payerCalls.size < PAYMENTS_AT_ONCE_MAX) return undefined;
  return `This node is making ${PAYMENTS_AT_ONCE_MAX} payments already, which is its limit. Nothing was paid. Pay again in a moment.`;
}

/** From here on, a repeat of the order finds this one. Gives the payment's id. */
export function beginPayment(
  step: Step,
  { url, link, externalId, isAccepted }: PayOrder,
): Result<Hex> {
  const objection = whyNotBeginPayment(step.state) ?? whyNotBareUrl(step.state, url);
  if (objection) return refuse(objection);

  const id = step.random(16);
  step.state.payerCalls.put(id, {
    id,
    connectionId: "",
    externalId,
    address: formatEndpoint(url.endpoint),
    requestId: url.name,
    payeeKey: url.access?.key,
    secret: url.access?.secret,
    onlyLink: link,
    isAccepted,
    stage: "quote",
  });
  return ok(id);
}

export function callPayee(step: Step, id: Hex, { endpoint }: AmikoUrl): void {
  const { payerCalls } = step.state;
  const spare = takeSpareCall(step, payerCalls.require(id));
  if (!spare) return dialPayee(step, id, endpoint);
  payerCalls.update(id, { connectionId: spare.id, fallback: endpoint });
  askForQuote(step, spare, id);
}

function dialPayee(step: Step, id: Hex, endpoint: Endpoint): void {
  const { payerCalls } = step.state;
  const connectionId = dial(
    step,
    { kind: "paying", paymentId: id },
    endpoint,
    payerCalls.require(id).payeeKey,
  );
  payerCalls.update(id, { connectionId, fallback: undefined });
}

export function askForQuote(step: Step, connection: Connection, paymentId: Hex): void {
  const { requestId, secret, isAccepted = false } = step.state.payerCalls.require(paymentId);
  step.send(connection.id, { kind: "pay_ask", requestId, secret, isAccepted });
}

const awaitsAttempt = ({ stage, isAccepted, firstRouteId }: PayerCall): boolean =>
  stage === "attempt" || (stage === "user" && isAccepted === true && !firstRouteId);

/** False if the message has no place at this point of the call. */
export function onPayeeMessage(step: Step, paymentId: Hex, message: Message): boolean {
  const call = step.state.payerCalls.require(paymentId);
  if (message.kind === "pay_abort")
    onPaymentTrouble(step, paymentId, explainToPayer(message.reason));
  else if (message.kind === "pay_offer" && call.stage === "quote") onQuote(step, call, message);
  else if (message.kind === "pay_attempt" && awaitsAttempt(call)) onAttempt(step, call, message);
  else if (message.kind === "pay_half" && call.stage === "payee-half")
    onPayeeHalf(step, paymentId, message);
  else return false;
  return true;
}

function onQuote(step: Step, call: PayerCall, message: Message<"pay_offer">): void {
  const { id, requestId, externalId, connectionId } = call;
  const { amountMsat, receipt, meetingPoints } = message;
  const payeeKey = step.state.connections.require(connectionId).remoteKey!;
  const payment = {
    id,
    requestId,
    externalId,
    payeeKey,
    startedAtMs: step.nowMs,
    amountMsat,
    receipt,
  };
  step.state.payments.put(id, { ...payment, feeMsat: ZERO_MSAT, htlcsOut: 0 });
  step.state.payerCalls.update(id, {
    stage: "user",
    quote: { amountMsat, receipt, meetingPoints },
  });
  step.stopTimer("greeting", connectionId);
}

/** The user's answer to the offer. */
export function answerQuote(
  step: Step,
  paymentId: Hex,
  isAccepted: boolean,
  feeCapMsat: Msat,
): void {
  const call = step.state.payerCalls.require(paymentId);
  if (call.outcome) return;
  if (!isAccepted) return cancelPayment(step, paymentId, DECLINED, "declined");

  const { amountMsat, meetingPoints } = call.quote!;
  const shortfall = whyCannotMeet(step.state, amountMsat, call.onlyLink);
  if (shortfall) return cancelPayment(step, paymentId, shortfall, "cannot-send");
  if (meetingPoints.length === 0) {
    return cancelPayment(step, paymentId, NO_MEETING_POINT, "no-meeting-point");
  }
  step.state.payerCalls.update(paymentId, { stage: "attempt", feeCapMsat });
  step.startTimer("payment", paymentId, ROUTING_TIMEOUT_MS);
  if (call.firstRouteId) startRouting(step, paymentId, feeCapMsat, call.firstRouteId);
  else if (!call.isAccepted) step.send(call.connectionId, { kind: "pay_accept" });
}

function onAttempt(step: Step, call: PayerCall, message: Message<"pay_attempt">): void {
  const { hash, signature, nextRouteId } = message;
  const payment = step.state.payments.require(call.id);
  if (!signedAttempt.verify({ ...payment, hash }, signature, payment.payeeKey)) {
    const reason = "The payee did not sign for this payment. Ask it for a new request.";
    return cancelPayment(step, call.id, reason);
  }
  step.state.payments.update(call.id, { hash });
  if (call.stage === "user") step.state.payerCalls.update(call.id, { firstRouteId: nextRouteId });
  else startRouting(step, call.id, call.feeCapMsat!, nextRouteId);
}

export function onPayeeLost(step: Step, paymentId: Hex, reason: string): void {
  const call = step.state.payerCalls.require(paymentId);
  // A payee hangs up soon after it has been paid, and its preimage may take longer than that.
  if (call.stage === "preimage") return expectSoon(step, paymentId);
  if (call.stage === "quote" && call.fallback) return dialPayee(step, paymentId, call.fallback);
  const what = call.stage === "quote" ? "cannot be reached" : "went away";
  onPaymentTrouble(
    step,
    paymentId,
    `The payee at ${call.address} ${what}: ${reason}. Check that its node runs, and try again.`,
  );
}
