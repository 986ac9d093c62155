// When a hold begins, and for how long it may last.
import { pick } from "../../../base/pick.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { blocksLeftOf } from "../../channels/htlcs.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { CLAIM_AHEAD_BLOCKS, HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Step } from "../../kernel/step.js";
import type { HeldPayment } from "../../records/schemas/history.js";
import type { Attempt } from "../../records/schemas/payment.js";
import type { Part } from "./parts.js";

/**
 * A hold ends this long before its first HTLC expires. Any later, an HTLC that had just been settled
 * could reach `CLAIM_AHEAD_BLOCKS` before the peer has signed, and we would close the channel.
 */
export const HOLD_MARGIN_BLOCKS = CLAIM_AHEAD_BLOCKS + HEIGHT_SLACK_BLOCKS;
export const HOLD_CHECK_MS = 60_000;
const BLOCK_MS = 600_000;

export type HeldAttempt = Attempt & { readonly hold: NonNullable<Attempt["hold"]> };

export const isHeld = (attempt: Attempt): attempt is HeldAttempt => attempt.hold !== undefined;

export function beginHold(step: Step, attempt: Attempt, parts: readonly Part[]): void {
  const { state, nowMs } = step;
  const htlcs = parts.map(({ htlc }) => htlc);
  const blocks = Math.min(...htlcs.map((htlc) => blocksLeftOf(state, htlc))) - HOLD_MARGIN_BLOCKS;
  const hold = {
    timeMs: nowMs,
    height: tipHeight(state),
    amountMsat: totalMsat(htlcs),
    untilHeight: tipHeight(state) + blocks,
    untilMs: nowMs + blocks * BLOCK_MS,
  };
  if (!state.attempts.all().some(isHeld)) step.startTimer("hold", "", HOLD_CHECK_MS);
  state.attempts.update(attempt.id, { hold });
  step.stopTimer("attempt", attempt.id);
  const data: HeldPayment = {
    ...pick(attempt, "requestId", "externalId", "receipt", "invoice"),
    ...hold,
  };
  step.record({ key: `hold:${attempt.id}`, kind: "hold", data });
  step.tell({ code: "payment-held", payment: data });
}
