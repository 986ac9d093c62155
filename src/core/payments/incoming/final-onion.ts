// An onion that ends here: a part of an invoice's payment, or a keysend.
import type { Hex } from "../../../base/bytes.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { Preimage } from "../../../bitcoin/ids.js";
import type { HopPayload } from "../../../wire/onion/payload.js";
import { isUrlSecret } from "../../../wire/url-secret.js";
import { blocksLeftOf, type Arrival } from "../../channels/htlcs.js";
import { CLAIM_AHEAD_BLOCKS, HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Cause } from "../../kernel/facts.js";
import type { Step } from "../../kernel/step.js";
import type { Htlc } from "../../records/schemas/ledger.js";
import { hasSeen } from "../../routing/onion/seen.js";
import { FINAL_EXPIRY_BLOCKS } from "../../routing/policy.js";
import { beginAttempt, takePart } from "./attempts.js";
import { isFairTotal, PARTS_TAKEN_MAX } from "./parts.js";
import { isClosedToPayers, TRIES_PER_REQUEST_MAX } from "./request.js";

/** Others choose a keysend's expiry without asking us. This is the least that leaves time to claim it. */
const KEYSEND_EXPIRY_MIN_BLOCKS = CLAIM_AHEAD_BLOCKS + HEIGHT_SLACK_BLOCKS;

/** Absent if the HTLC is as the onion's last layer describes it. */
export function whyAltered(htlc: Htlc, payload: HopPayload): Cause | undefined {
  // Less than the payer has sent means that a forwarder kept some, or is probing for the payee.
  if (htlc.amountMsat < payload.amountMsat) {
    return { verdict: { code: "final_incorrect_htlc_amount", amountMsat: htlc.amountMsat } };
  }
  if (htlc.expiryHeight !== undefined && htlc.expiryHeight < payload.expiryHeight) {
    return { verdict: { code: "final_incorrect_cltv_expiry", height: htlc.expiryHeight } };
  }

  return undefined;
}

export function receiveOnion(
  step: Step,
  { ref, htlc }: Arrival,
  payload: HopPayload,
): Cause | undefined {
  const alteration = whyAltered(htlc, payload);
  if (alteration) return alteration;

  // One answer for all that is wrong, so that a probe cannot tell which invoices exist.
  const attemptId = payload.keysendPreimage
    ? keysendAttempt(step, htlc, payload.keysendPreimage, payload)
    : invoiceAttempt(step, htlc, payload);
  return attemptId && takePart(step, attemptId, ref, htlc) ? undefined : "refused";
}

function invoiceAttempt(
  step: Step,
  htlc: Htlc,
  { payment, expiryHeight }: HopPayload,
): Hex | undefined {
  const { requests, attempts } = step.state;
  const { hash } = htlc;
  const request = requests.get(hash);
  if (!request?.invoice || !payment || !isUrlSecret(payment.secret, request.secret))
    return undefined;
  if (isClosedToPayers(step, request)) return undefined;
  // A preimage given for an HTLC that is about to expire could not be enforced on chain.
  const { finalBlocks } = request.invoice;
  const blocksMin = finalBlocks ? finalBlocks - HEIGHT_SLACK_BLOCKS : FINAL_EXPIRY_BLOCKS;
  const isInTime = request.expiresAtMs > step.nowMs && blocksLeftOf(step.state, htlc) >= blocksMin;
  if (!isInTime || !isFairTotal(request.amountMsat, payment.totalMsat)) return undefined;

  if (request.liveAttemptId) {
    const { id, amountMsat, parts, hold } = attempts.require(request.liveAttemptId);
    // A second payer's HTLC would be settled with the first one's, and the invoice paid twice.
    if (hold) return undefined;
    return amountMsat === payment.totalMsat && parts.length < PARTS_TAKEN_MAX ? id : undefined;
  }
  if (request.tries >= TRIES_PER_REQUEST_MAX) return undefined;
  const { receipt, externalId, invoice } = request;
  const id = beginAttempt(step, {
    requestId: hash,
    externalId,
    amountMsat: payment.totalMsat,
    receipt,
    hash,
    preimage: invoice.preimage,
    method: "bolt11",
    invoice: invoice.text,
    payersExpiryHeight: invoice.isHold ? expiryHeight : undefined,
  });
  requests.update(hash, { liveAttemptId: id, tries: request.tries + 1 });
  return id;
}

export function isKeysendHashTaken(step: Step, hash: Hex): boolean {
  // Whoever knows an invoice's preimage, as the payer of a swap does, could otherwise have 1 satoshi
  // reported under that invoice's hash, and an app would take the invoice for paid.
  const isOfInvoice = !!step.state.requests.get(hash) || hasSeen(step, "invoiced", hash);
  return isOfInvoice || hasSeen(step, "paid", hash);
}

function keysendAttempt(
  step: Step,
  htlc: Htlc,
  preimage: Preimage,
  { payment }: HopPayload,
): Hex | undefined {
  const { hash, amountMsat } = htlc;
  const isWhole = !payment || payment.totalMsat <= amountMsat;

  const isTaken =
    step.config.takesKeysend &&
    isWhole &&
    hashOfSecret(preimage) === hash &&
    !isKeysendHashTaken(step, hash) &&
    blocksLeftOf(step.state, htlc) >= KEYSEND_EXPIRY_MIN_BLOCKS;
  if (!isTaken) return undefined;
  // Not named after its hash: once that is forgotten it can come again, and then needs its own row.
  return beginAttempt(step, {
    requestId: step.random(16),
    amountMsat,
    receipt: "",
    hash,
    preimage,
    method: "keysend",
  });
}
