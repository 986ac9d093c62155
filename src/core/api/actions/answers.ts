// What follows from a plugin's answer. Anything may have happened while it was awaited, so a yes
// only lets the node check again, and can never make it take what it would refuse by itself.
import { takesNewHtlcs } from "../../channels/available-balance.js";
import { blocksLeftOf, failHtlc, type Arrival } from "../../channels/htlcs.js";
import { onOpeningJudged } from "../../channels/iou/deposit.js";
import { CLAIM_AHEAD_BLOCKS } from "../../channels/lightning/margins.js";
import { onNegotiationJudged } from "../../channels/lightning/open/negotiation.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { passOn } from "../../payments/arrival.js";
import { commitIfWhole, refuseAttempt } from "../../payments/incoming/attempts.js";
import { isKeysendHashTaken } from "../../payments/incoming/final-onion.js";
import { standingParts } from "../../payments/incoming/parts.js";
import { relayOnion } from "../../payments/relay/onion-relay.js";
import { failRelay } from "../../payments/relay/relay.js";
import { FORWARD_REFUSED } from "../../payments/relay/undecided.js";
import { onTrampolineJudged } from "../../payments/trampoline/collection.js";
import { coveringParts } from "../../payments/trampoline/onward.js";
import { QUESTION_TIMEOUT_MS } from "../../peers/questions.js";
import type { Onward, Question, Topic } from "../../records/memory/question.js";
import { SELF } from "../../records/schemas/tables.js";

/** Does nothing if the question has ended. */
export function answerQuestion(step: Step, id: string, isYes: boolean): void {
  const question = step.state.questions.get(id);
  if (!question) return;
  step.state.questions.delete(id);
  step.stopTimer("question", id);
  // Timers stand still while a laptop sleeps, and the HTLC may have expired meanwhile.
  const isAccepted = isYes && step.nowMs - question.askedAtMs <= QUESTION_TIMEOUT_MS;
  const { matter } = question;
  if (matter.topic === "payment") return onPaymentJudged(step, id, isAccepted);
  if (matter.topic === "forward") return onForwardJudged(step, id, matter.onward, isAccepted);
  const onJudged = matter.type === "iou" ? onOpeningJudged : onNegotiationJudged;
  onJudged(step, matter.channelId, id, isAccepted);
}

export const onQuestionTimeout = (step: Step, id: string): void => answerQuestion(step, id, false);

/** Gives the questions that have come while the plugins were starting. */
export function setAskedTopics({ state }: Step, topics: readonly Topic[]): readonly Question[] {
  state.askedTopics.put(SELF, { topics });
  return state.questions.all();
}

/** A peer that has gone, or has begun to withdraw, may no longer be held to its HTLC. */
const isStillWelcome = (state: StateView, { channel }: Arrival): boolean =>
  takesNewHtlcs(state, channel);

function onPaymentJudged(step: Step, id: string, isAccepted: boolean): void {
  const { state } = step;
  const attempt = state.attempts.get(id);
  if (!attempt) return;
  // A preimage given for an HTLC that is about to expire could not be enforced on chain.
  const isSafe = (part: Arrival): boolean =>
    isStillWelcome(state, part) &&
    (part.channel.kind === "iou" || blocksLeftOf(state, part.htlc) > CLAIM_AHEAD_BLOCKS);
  const isRepeat = attempt.method === "keysend" && isKeysendHashTaken(step, attempt.hash!);
  if (isAccepted && !isRepeat && standingParts(state, attempt).every(isSafe))
    commitIfWhole(step, id, { isAccepted });
  else refuseAttempt(step, id);
}

function onForwardJudged(step: Step, id: string, onward: Onward, isAccepted: boolean): void {
  const { state } = step;
  const relay = state.relays.get(id);
  if (!relay) return;
  const parts = coveringParts(state, relay);
  const mayGo = isAccepted && parts.every((part) => isStillWelcome(state, part));
  if (onward.kind === "trampoline") return onTrampolineJudged(step, id, mayGo);
  const [arrival] = parts;
  if (!mayGo || !arrival) return failRelay(step, relay, FORWARD_REFUSED);

  state.relays.delete(id);
  const cause =
    onward.kind === "onion"
      ? relayOnion(step, arrival, onward, { isAccepted })
      : passOn(step, arrival, onward.reservation, { isAccepted });
  if (cause) failHtlc(step, arrival.ref, cause);
}
