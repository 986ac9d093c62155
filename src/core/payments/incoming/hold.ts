// A hold invoice's payment has arrived whole. It waits for the user's word, but not for so long that
// a channel would have to close.
import { pick } from "../../../base/pick.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { Preimage } from "../../../bitcoin/ids.js";
import { isSynced, tipHeight } from "../../channels/chain-tip.js";
import { isLive } from "../../channels/channel.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { isSpent } from "../../channels/lightning/phase.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { sureNowMs } from "../../kernel/sure-time.js";
import { readClose } from "../../onchain/close-kind.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import type { Attempt } from "../../records/schemas/payment.js";
import { SELF } from "../../records/schemas/tables.js";
import { commit } from "./attempts.js";
import { HOLD_CHECK_MS, HOLD_MARGIN_BLOCKS, isHeld, type HeldAttempt } from "./hold-terms.js";
import { standingParts, type Part } from "./parts.js";
import { endRequest } from "./requests.js";

const heldAttempts = ({ attempts }: StateView): HeldAttempt[] => attempts.all().filter(isHeld);

/** After a close, the preimage gets us only what has an output in the commitment that was published. */
function claimableParts({ state, config }: Step, attempt: Attempt): Part[] {
  return standingParts(state, attempt).filter(({ channel, htlc }) => {
    if (channel.kind === "iou") return true;
    if (!isSpent(channel) && channel.phase.name !== "forceClosing") return true;
    const close = isSpent(channel)
      ? readClose(config, channel)
      : { commitment: channel.localCommit };
    return (
      "commitment" in close &&
      close.commitment.htlcs.some(
        (each) =>
          each.offeredBy === "theirs" && each.id === htlc.id && each.outputIndex !== undefined,
      )
    );
  });
}

function giveBack(step: Step, { requestId }: Attempt, reason: PaymentFailure): void {
  endRequest(step, step.state.requests.require(requestId), "expired", reason);
}

/**
 * An IOU has only a count of blocks, and we may have counted from a stale tip. The height in the
 * payer's onion then keeps the hold from ending early. The user is never promised that height: a
 * payer could name any, and have them pay out against a hold that ends much sooner.
 */
function lastHeightOf({ hold, payersExpiryHeight = 0 }: HeldAttempt, parts: Part[]): number {
  const expiryHeights = parts.map(({ htlc }) => htlc.expiryHeight ?? payersExpiryHeight);
  const byPayer = Math.min(payersExpiryHeight, ...expiryHeights) - HOLD_MARGIN_BLOCKS;
  return Math.max(hold.untilHeight, byPayer);
}

/**
 * Blocks decide where the chain enforces the HTLCs, and we can see it. An IOU's sender may be on a
 * chain of its own, and ours may be away, so there the clock stands in.
 */
function isOverdue(step: Step, attempt: HeldAttempt, mayGoByClock: boolean): boolean {
  const { state } = step;
  const parts = standingParts(state, attempt);
  if (tipHeight(state) >= lastHeightOf(attempt, parts)) return true;
  if (!mayGoByClock || sureNowMs(step) < attempt.hold.untilMs) return false;
  const hasIou = parts.some(({ channel }) => channel.kind === "iou");
  return hasIou || !state.chainView.get(SELF);
}

/**
 * The parts that are left stay held when one is lost. The user may have paid out against the hold
 * already, and a payer could otherwise get everything back by spoiling one tiny part.
 */
function review(step: Step, attempt: HeldAttempt, mayGoByClock = false): void {
  if (isOverdue(step, attempt, mayGoByClock))
    return giveBack(step, attempt, { code: "hold-ran-out" });
  const parts = claimableParts(step, attempt);
  if (parts.length === 0) return giveBack(step, attempt, { code: "hold-lost" });
  const amountMsat = totalMsat(parts.map(({ htlc }) => htlc));
  if (amountMsat === attempt.hold.amountMsat) return;
  step.state.attempts.update(attempt.id, { hold: { ...attempt.hold, amountMsat } });
  const shortfall = shortfallOf(step.state.attempts.require(attempt.id));
  if (shortfall) step.warn({ code: "hold-shrunk", payment: attempt }, undefined, shortfall);
}

export function shortfallOf({ hold, amountMsat }: Attempt): OrderRefusal | undefined {
  if (!hold || hold.amountMsat >= amountMsat) return undefined;
  return { code: "hold-short", leftMsat: hold.amountMsat, amountMsat };
}

/** At each block, and when a channel has gone. */
export function reviewHolds(step: Step): void {
  for (const attempt of heldAttempts(step.state)) review(step, attempt);
}

export function reviewHoldsOn(step: Step, channelId: string): void {
  if (step.state.attempts.size === 0) return;
  for (const attempt of heldAttempts(step.state)) {
    if (attempt.parts.some((part) => part.channelId === channelId)) review(step, attempt);
  }
}

/** One timer serves all holds. Its first run comes late enough for a start to have reached the chain. */
export function onHoldTimer(step: Step): void {
  for (const attempt of heldAttempts(step.state)) review(step, attempt, true);
  resumeHolds(step);
}

export function resumeHolds(step: Step): void {
  if (heldAttempts(step.state).length > 0) step.startTimer("hold", "", HOLD_CHECK_MS);
}

/** Gives the refusal, if there is one. Where there is none, the money is taken. */
export function settleHold(
  step: Step,
  preimage: Preimage,
  takesPart: boolean,
): Result<void, OrderRefusal> {
  const { state } = step;
  const request = state.requests.get(hashOfSecret(preimage));
  if (!request?.invoice) return refuse({ code: "hold-not-open" });
  if (!request.invoice.isHold) return refuse({ code: "not-a-hold-invoice" });
  const before = state.attempts.get(request.liveAttemptId ?? "");
  if (!before || !isHeld(before)) return refuse({ code: "nothing-held" });
  if (request.mayHaveEnded) return refuse({ code: "hold-in-doubt" });

  review(step, before);
  const attempt = state.attempts.get(before.id);
  if (!attempt) return refuse({ code: "hold-not-open" });
  const parts = claimableParts(step, attempt);
  // While we were away, the peer may have closed and taken its HTLC back. The preimage would then
  // prove a payment that we never get.
  const unsure = parts.find(
    ({ channel }) => channel.kind === "lightning" && !isSynced(state) && !isLive(state, channel.id),
  );
  if (unsure) return refuse({ code: "hold-unconfirmed", ...pick(unsure.channel, "link") });
  const shortfall = shortfallOf(attempt);
  if (shortfall && !takesPart) return refuse(shortfall);
  commit(step, { ...attempt, preimage }, parts);
  return ok(undefined);
}
