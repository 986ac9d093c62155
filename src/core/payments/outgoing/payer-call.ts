// The payer's end of the call, up to the search.
import { pick } from "../../../base/pick.js";
import { refuse, type Result } from "../../../base/result.js";
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { NodeKey, PaymentId } from "../../../bitcoin/ids.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { PayAbort } from "../../../wire/messages/pay-messages.js";
import { signedAttempt } from "../../../wire/signed.js";
import type { AmikoUrl } from "../../../wire/urls.js";
import type { Fact } from "../../kernel/facts.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { refreshTip } from "../../onchain/chain-sync.js";
import { dial } from "../../peers/connections.js";
import { whyNotBareUrl } from "../../peers/make-link.js";
import type { Connection } from "../../records/memory/connection.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { PayerCall, Quote } from "../../records/memory/payer.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { defaultFeeCapMsat } from "../../routing/policy.js";
import { whyCannotMeet } from "../../routing/shortfall.js";
import { forgetSpareCall, takeSpareCall } from "../spare-calls.js";
import { lockNextDoor } from "./part-htlcs.js";
import { cancelPayment, expectSoon, onPaymentTrouble, ROUTING_TIMEOUT_MS } from "./payment-end.js";
import { beginPaymentRun } from "./payment.js";
import { onPayeeHalf, startRouting } from "./route-search.js";

export interface PayOrder {
  readonly url: AmikoUrl;
  readonly link?: string;
  readonly externalId?: string;
  readonly isAccepted?: boolean;
  readonly maxFeeMsat?: Msat;
}

/** From here on, a repeat of the order finds this one. Gives the payment's id. */
export function beginPayment(
  step: Step,
  { url, externalId }: PayOrder,
): Result<PaymentId, OrderRefusal> {
  const objection = step.state.chain && whyNotBareUrl(step.state, url);
  if (objection) return refuse(objection);
  return beginPaymentRun(step, {
    method: "request",
    requestId: url.name,
    payeeKey: url.access?.key,
    externalId,
  });
}

export function callPayee(step: Step, id: PaymentId, order: PayOrder): void {
  const { url, link, isAccepted, maxFeeMsat } = order;
  const spare = takeSpareCall(step, id, url);
  const connectionId = spare?.id ?? dialPayee(step, id, url);
  step.state.payerCalls.put(id, {
    id,
    url,
    connectionId,
    isOnSpare: spare !== undefined,
    onlyLink: link,
    isAccepted,
    maxFeeMsat,
    stage: "quote",
  });
  if (spare) askForQuote(step, spare, id);
}

function dialPayee(step: Step, paymentId: PaymentId, { endpoint, access }: AmikoUrl): string {
  return dial(step, { kind: "paying", paymentId }, endpoint, access?.key);
}

export function askForQuote(step: Step, connection: Connection, paymentId: PaymentId): void {
  const { url, isAccepted = false } = step.state.payerCalls.require(paymentId);
  step.send(connection.id, {
    kind: "pay_ask",
    requestId: url.name,
    secret: url.access?.secret,
    isAccepted,
  });
}

const awaitsAttempt = ({ stage, isAccepted, firstRouteId }: PayerCall): boolean =>
  stage === "attempt" || (stage === "user" && isAccepted === true && !firstRouteId);

/** What the payee's `pay_abort` means for us. */
const ABORTS: Partial<Record<PayAbort, PaymentFailure>> = {
  unknown: { code: "request-unknown" },
  paid: { code: "request-paid" },
  busy: { code: "request-busy" },
  expired: { code: "request-expired" },
  cancelled: { code: "request-cancelled" },
  unsure: { code: "request-in-doubt" },
  overloaded: { code: "payee-overloaded" },
  "worn-out": { code: "request-worn-out" },
  refused: { code: "payee-refused-request" },
};

/** False if the message has no place at this point of the call. */
export function onPayeeMessage(
  step: Step,
  paymentId: PaymentId,
  payeeKey: NodeKey,
  message: Message,
): boolean {
  const call = step.state.payerCalls.require(paymentId);
  if (message.kind === "pay_abort")
    onPaymentTrouble(step, paymentId, ABORTS[message.reason] ?? { code: "payee-stopped-waiting" });
  else if (message.kind === "pay_offer" && call.stage === "quote")
    onQuote(step, call, payeeKey, message);
  else if (message.kind === "pay_attempt" && awaitsAttempt(call)) onAttempt(step, call, message);
  else if (message.kind === "pay_hash" && awaitsAttempt(call)) onHash(step, call, message);
  else if (message.kind === "pay_half" && call.stage === "payee-half")
    onPayeeHalf(step, paymentId, message);
  else return false;
  return true;
}

function onQuote(
  step: Step,
  call: PayerCall,
  payeeKey: NodeKey,
  message: Message<"pay_offer">,
): void {
  const { id, connectionId } = call;
  const order = pick(step.state.paymentRuns.require(id), "id", "method", "requestId", "externalId");
  const { amountMsat, receipt, meetingPoints, feesMsat } = message;
  const payment = { ...order, payeeKey, startedAtMs: step.nowMs, amountMsat, receipt };
  step.state.payments.put(id, { ...payment, feeMsat: ZERO_MSAT, htlcsOut: 0 });
  const quote = { amountMsat, receipt, meetingPoints, feesMsat };
  step.state.payerCalls.update(id, { stage: "user", quote });
  step.stopTimer("greeting", connectionId);
  // A user who has been asked about a payment finds its row, even after a crash.
  if (!call.isAccepted) step.emit({ kind: "store" });
  else if (isReadyToPay(step.state, call, quote))
    accept(step, id, call.maxFeeMsat ?? defaultFeeCapMsat(amountMsat));
}

/**
 * If so, a yes that was given in advance takes effect with the quote, and one commit stores the
 * payment with its lock. If not, the command first waits for new blocks or for links, and then answers.
 */
function isReadyToPay(state: StateView, { onlyLink }: PayerCall, quote: Quote): boolean {
  return (
    state.watches.size === 0 &&
    quote.meetingPoints.length > 0 &&
    !whyCannotMeet(state, quote.amountMsat, onlyLink)
  );
}

/** Ends the payment if this node knows already that it cannot be made. It never pays. */
export function cancelHopelessQuote(step: Step, paymentId: PaymentId): boolean {
  const { quote, onlyLink } = step.state.payerCalls.require(paymentId);
  if (!quote) return false;
  const shortfall = whyCannotMeet(step.state, quote.amountMsat, onlyLink);
  if (shortfall) cancelPayment(step, paymentId, shortfall, "cannot-send");
  else if (quote.meetingPoints.length > 0) return false;
  else cancelPayment(step, paymentId, { code: "payee-has-no-meeting-point" }, "no-meeting-point");
  return true;
}

/** The user's answer to the offer. */
export function answerQuote(
  step: Step,
  paymentId: PaymentId,
  isAccepted: boolean,
  feeCapMsat: Msat,
): void {
  const call = step.state.payerCalls.require(paymentId);
  if (call.stage !== "user" || step.state.paymentRuns.require(paymentId).outcome) return;
  if (!isAccepted) return cancelPayment(step, paymentId, { code: "declined" }, "declined");

  if (!cancelHopelessQuote(step, paymentId)) accept(step, paymentId, feeCapMsat);
}

function accept(step: Step, id: PaymentId, feeCapMsat: Msat): void {
  const call = step.state.payerCalls.update(id, { stage: "attempt", feeCapMsat });
  step.startTimer("payment", id, ROUTING_TIMEOUT_MS);
  if (!call.isAccepted) step.send(call.connectionId, { kind: "pay_accept" });
  routeIfDue(step, call);
}

function routeIfDue(step: Step, call: PayerCall): void {
  const { id, quote, feeCapMsat, firstRouteId } = call;
  if (!quote || feeCapMsat === undefined || !firstRouteId) return;
  if (!lockNextDoor(step, call, quote)) startRouting(step, id, quote, feeCapMsat, firstRouteId);
}

function onAttempt(step: Step, call: PayerCall, message: Message<"pay_attempt">): void {
  const { hash, signature } = message;
  const payment = step.state.payments.require(call.id);
  if (!signedAttempt.verify({ ...payment, hash }, signature, payment.payeeKey))
    return cancelPayment(step, call.id, { code: "payee-signature-invalid" });
  onHash(step, call, { ...message, readyRouteId: undefined });
}

function onHash(step: Step, call: PayerCall, message: Omit<Message<"pay_hash">, "kind">): void {
  const { hash, nextRouteId, readyRouteId } = message;
  refreshTip(step);
  step.state.payments.update(call.id, { hash });
  routeIfDue(
    step,
    step.state.payerCalls.update(call.id, { firstRouteId: nextRouteId, readyRouteId }),
  );
}

export function onPayeeLost(step: Step, { connection, reason }: Fact<"connectionEnded">): void {
  const { role } = connection;
  if (role.kind === "spare") forgetSpareCall(step, role.payee, connection.id);
  if (role.kind !== "paying") return;
  const { id, url, stage, isOnSpare } = step.state.payerCalls.require(role.paymentId);
  // A payee hangs up soon after it has been paid, and its preimage may take longer than that.
  if (stage === "preimage") return expectSoon(step, id);
  if (stage === "quote" && isOnSpare) {
    step.state.payerCalls.update(id, { connectionId: dialPayee(step, id, url), isOnSpare: false });
    return;
  }
  const code = stage === "quote" ? "payee-unreachable" : "payee-went-away";
  onPaymentTrouble(step, id, { code, endpoint: url.endpoint, detail: reason });
}
