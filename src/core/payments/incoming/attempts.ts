// An attempt, whichever way it is routed. It ends with all of the money, or with none of it.
import assert from "node:assert/strict";
import type { Hex } from "../../../base/bytes.js";
import { pick } from "../../../base/pick.js";
import { ZERO_MSAT } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentId } from "../../../bitcoin/ids.js";
import type { PayAbort } from "../../../wire/messages/pay-messages.js";
import { legOn } from "../../channels/history-rows.js";
import { failHtlc, fulfillHtlc, htlcAt, noteOnHtlc } from "../../channels/htlcs.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { isOnChain } from "../../channels/lightning/phase.js";
import type { Cause, Fact } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import { hangUp } from "../../peers/connections.js";
import { ask, isAskedAbout } from "../../peers/questions.js";
import {
  externalAlias,
  hashAlias,
  invoiceAlias,
  paymentKey,
  requestKey,
} from "../../records/history/row.js";
import type { FinishedPayment } from "../../records/schemas/history.js";
import type { Htlc, HtlcRef } from "../../records/schemas/ledger.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Attempt } from "../../records/schemas/payment.js";
import { releaseHalf } from "../../routing/meeting-point/release.js";
import { hasSeen, noteSeen } from "../../routing/onion/seen.js";
import { noteOfferPaid } from "../offers/paid-invoices.js";
import { awaitNextCall } from "../spare-calls.js";
import { beginHold, type HeldAttempt } from "./hold-terms.js";
import { nextIndex } from "./invoice-numbers.js";
import { standingParts, type Part } from "./parts.js";

export const ATTEMPT_TIMEOUT_MS = 60_000;

/** The attempt ends by itself unless the money has come by then. */
export function beginAttempt(
  step: Step,
  fields: Omit<Attempt, "id" | "startedAtMs" | "parts">,
  timeoutMs = ATTEMPT_TIMEOUT_MS,
): Hex {
  const id = step.random(16);
  step.state.attempts.put(id, { ...fields, id, startedAtMs: step.nowMs, parts: [] });
  step.startTimer("attempt", id, timeoutMs);
  return id;
}

export function onAttemptTimeout(step: Step, attemptId: PaymentId): void {
  endAttempt(step, attemptId, { code: "payer-timed-out" }, "timeout");
}

/** False if the HTLC is not one that the attempt waits for. */
export function takePart(step: Step, attemptId: PaymentId, ref: HtlcRef, htlc: Htlc): boolean {
  const { state } = step;
  const before = state.attempts.get(attemptId);
  // A plugin's yes is for the parts that it was told of.
  if (before?.hash !== htlc.hash || state.questions.get(attemptId)) return false;
  state.attempts.update(attemptId, { parts: [...before.parts, ref] });
  commitIfWhole(step, attemptId);
  return true;
}

/** Whether `takePart` would commit the attempt with this HTLC alone. */
export function isPaidAtOnceBy(step: Step, attemptId: PaymentId, htlc: Htlc): boolean {
  const attempt = step.state.attempts.get(attemptId);
  return (
    attempt?.hash === htlc.hash &&
    attempt.amountMsat === htlc.amountMsat &&
    attempt.parts.length === 0 &&
    !step.state.requests.get(attempt.requestId)?.mayHaveEnded &&
    !isAskedAbout(step, "payment")
  );
}

/** `isAccepted` says that the plugins have agreed. */
export function commitIfWhole(step: Step, attemptId: PaymentId, { isAccepted = false } = {}): void {
  const { state } = step;
  const attempt = state.attempts.require(attemptId);
  const request = state.requests.get(attempt.requestId);
  if (request?.mayHaveEnded || attempt.hold || state.questions.get(attemptId)) return;

  // The preimage is the payer's proof of having paid in full. A part that has been voided since
  // it came must not count toward that.
  const parts = standingParts(state, attempt);
  const offChain = parts.filter(({ channel }) => channel.kind === "iou" || !isOnChain(channel));
  const amountMsat = totalMsat(offChain.map(({ htlc }) => htlc));
  if (offChain.length === 0 || amountMsat < attempt.amountMsat) return;
  if (!isAccepted && isAskedAbout(step, "payment")) askBeforeCommit(step, attempt, offChain);
  else if (request?.invoice?.isHold) beginHold(step, attempt, offChain);
  else commit(step, attempt, offChain);
}

function askBeforeCommit(step: Step, attempt: Attempt, parts: readonly Part[]): void {
  const links = parts.map(({ channel }) => channel.link);
  const isAsked = ask(step, attempt.id, links, {
    ...pick(attempt, "method", "requestId", "externalId", "receipt", "purchase"),
    topic: "payment",
    hash: parts[0]!.htlc.hash,
    amountMsat: totalMsat(parts.map(({ htlc }) => htlc)),
  });
  if (!isAsked) refuseAttempt(step, attempt.id);
}

/** For one that no plugin has accepted. Its request stays open. */
export function refuseAttempt(step: Step, attemptId: PaymentId): void {
  endAttempt(step, attemptId, { code: "plugin-refused" }, "refused");
}

/** Reveals the preimage. `counted` are the parts that it is sure to get us. */
export function commit(step: Step, attempt: Attempt, counted: readonly Part[]): void {
  const { requestId, preimage, method } = attempt;
  assert(preimage, "an attempt has parts, and no preimage");
  const { link } = counted.at(-1)!.channel;
  // An onion's payer may send more than it has said.
  const payment = { ...attempt, amountMsat: totalMsat(counted.map(({ htlc }) => htlc)) };
  // Of a hold, the user has been told which parts are lost.
  const claimed = attempt.hold ? counted.map(({ ref }) => ref) : attempt.parts;
  const legs = claimed.flatMap((part) => {
    const htlc = htlcAt(step.state, "theirs", part)?.htlc;
    return htlc ? [legOn(step, part.channelId, htlc.amountMsat, ZERO_MSAT)] : [];
  });
  for (const part of claimed) fulfillHtlc(step, part, preimage);
  // Any other node would take a keysend with the preimage of an offer's payment. If we refused it, the
  // payer could find the payee behind a blinded path by trying each suspect.
  const paidKind = method === "bolt12" ? "paid-by-offer" : "paid";
  if (method !== "request") noteSeen(step, paidKind, hashOfSecret(preimage));
  noteOfferPaid(step, attempt, payment.amountMsat);
  const indices = method !== "request" && {
    addIndex: step.state.requests.get(requestId)?.addIndex ?? nextIndex(step, "added"),
    settleIndex: nextIndex(step, "settled"),
  };
  step.state.requests.delete(requestId);
  step.stopTimer("request", requestId);
  // History is not asked before an invoice takes money, and a state may be old without any sign.
  // Under the request's key, the row would then pass for a repeat, and the money go unlogged.
  const key =
    method === "bolt11" || method === "bolt12" ? paymentKey(attempt.id) : requestKey(requestId);
  finish(step, payment, key, { status: "committed", preimage, link, legs, ...indices });
  step.tell({ code: "payment-received", payment, link });
}

/** BOLT 4 wants the height at which it came. A later one would tell the payer to try again. */
const refusalAfterHold = ({ amountMsat }: Htlc, height: number): Cause => ({
  verdict: { code: "incorrect_or_unknown_payment_details", amountMsat, height },
});

/**
 * For a hold that may have been settled in a state that is lost, so no row may call it cancelled.
 * If the state is known to be old, its HTLCs may yet be claimed. If it is only in doubt, they go
 * back now: to wait for every peer could take until they expire, and a channel closes.
 */
export function dropDoubtedHold(step: Step, attempt: HeldAttempt, isStateOld: boolean): void {
  if (isStateOld) {
    forgetAttempt(step, attempt.id);
    // The channels may all be up already, and then nothing else would look at those HTLCs.
    return step.startTimer("recovery", "", 0);
  }
  for (const { ref, htlc } of standingParts(step.state, attempt))
    failHtlc(step, ref, refusalAfterHold(htlc, attempt.hold.height));
  step.state.attempts.delete(attempt.id);
}

export function endAttempt(
  step: Step,
  attemptId: PaymentId,
  reason: PaymentFailure,
  tellPayer?: PayAbort,
): void {
  const { attempts, requests, payeeCalls } = step.state;
  const attempt = attempts.get(attemptId);
  if (!attempt) return;
  const isRequestGone =
    tellPayer === "expired" || tellPayer === "cancelled" || tellPayer === "unsure";
  const cause = isRequestGone || tellPayer === "refused" ? "refused" : "incomplete";
  for (const { ref, htlc } of standingParts(step.state, attempt))
    failHtlc(step, ref, attempt.hold ? refusalAfterHold(htlc, attempt.hold.height) : cause);
  // An offer or a keysend has no limit on tries, so a row for each would let anyone fill the disk
  // for free.
  if (attempt.method === "bolt12" || attempt.method === "keysend") {
    step.stopTimer("attempt", attemptId);
    return void attempts.delete(attemptId);
  }
  if (requests.get(attempt.requestId)?.liveAttemptId === attemptId) {
    requests.update(attempt.requestId, { liveAttemptId: undefined });
  }
  const call = payeeCalls.get(attemptId);
  if (call && tellPayer) step.send(call.connectionId, { kind: "pay_abort", reason: tellPayer });
  const payment = finish(step, attempt, paymentKey(attemptId), { status: "cancelled", reason });
  step.tell({ code: "payment-ended", payment }, undefined, reason);
}

/**
 * For an attempt in an old state. It may have been paid since, so no row may call it cancelled, and its
 * HTLCs are judged like any others whose story is lost.
 */
export function forgetAttempt(step: Step, attemptId: PaymentId): void {
  const { attempts, requests } = step.state;
  const { parts, requestId } = attempts.require(attemptId);
  for (const part of parts.filter((each) => htlcAt(step.state, "theirs", each))) {
    const { channelId } = part;
    noteOnHtlc(step, "theirs", part, { isRecovered: true });
    step.state.recoveringChannels.put(channelId, { id: channelId });
  }
  if (requests.get(requestId)) requests.update(requestId, { liveAttemptId: undefined });
  attempts.delete(attemptId);
}

function finish(
  step: Step,
  attempt: Attempt,
  key: string,
  ending: Pick<
    FinishedPayment,
    "status" | "preimage" | "link" | "legs" | "reason" | "addIndex" | "settleIndex"
  >,
): FinishedPayment {
  const { attempts, payeeCalls } = step.state;
  const { id, requestId, externalId, hash } = attempt;
  const call = payeeCalls.get(id);
  if (call && ending.status === "committed") awaitNextCall(step, call.connectionId);
  else if (call) hangUp(step, call.connectionId);
  for (const routeId of call?.routeIds ?? []) releaseHalf(step, "payee", routeId);
  if (call?.readyRouteId) releaseHalf(step, "payee", call.readyRouteId);
  attempts.delete(id);
  payeeCalls.delete(id);
  step.stopTimer("attempt", id);

  const data: FinishedPayment = {
    ...pick(attempt, "id", "requestId", "externalId", "startedAtMs", "amountMsat", "receipt"),
    ...pick(attempt, "hash", "method", "invoice", "purchase", "paidName"),
    timeMs: step.nowMs,
    direction: "received",
    feeMsat: ZERO_MSAT,
    ...ending,
  };
  const otherKey = ending.status === "cancelled" ? requestKey(requestId) : undefined;
  // The hash goes on finding the offer's payment, and not a keysend that has borrowed its preimage.
  const ownsHash = hash && !(attempt.method === "keysend" && hasSeen(step, "paid-by-offer", hash));
  const aliases = ownsHash ? [hashAlias("received", hash)] : [];
  if (!otherKey) aliases.push(key === paymentKey(id) ? requestKey(requestId) : paymentKey(id));
  if (!otherKey && externalId !== undefined) aliases.push(externalAlias("received", externalId));
  if (ending.addIndex) aliases.push(invoiceAlias("added", ending.addIndex));
  if (ending.settleIndex) aliases.push(invoiceAlias("settled", ending.settleIndex));
  step.record({ key, kind: "payment", data, otherKey, aliases });
  return data;
}

export function onPayerLost(step: Step, { connection: { role } }: Fact<"connectionEnded">): void {
  if (role.kind === "being-paid") endAttempt(step, role.attemptId, { code: "payer-went-away" });
}
