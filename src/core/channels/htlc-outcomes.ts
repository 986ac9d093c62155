// The ends of HTLCs, however they come about. Each becomes a fact for whoever waits for it.
import assert from "node:assert/strict";
import type { ChannelId, Preimage } from "../../bitcoin/ids.js";
import type { Step } from "../kernel/step.js";
import type { HtlcRef } from "../records/schemas/ledger.js";
import { recordAdjustment } from "./history-rows.js";
import { htlcAt, noteOnHtlc, voidHtlc } from "./htlcs.js";
import type { Outcome } from "./ledger/progress.js";

/** Each outcome is irrevocable: both sides have signed it, and acknowledged the signatures. */
export function onHtlcOutcomes(
  step: Step,
  channelId: ChannelId,
  outcomes: readonly Outcome[],
): void {
  const channel = step.state.channels.require(channelId);
  for (const { htlc, change } of outcomes) {
    const ref = { channelId, htlcId: htlc.id };
    if (htlc.offeredBy === "theirs") {
      if (change.kind === "add" && !htlc.isRecovered) step.raise({ kind: "htlcArrived", ref });
      if (change.kind === "void") step.raise({ kind: "htlcVoided", channel, htlc });
    } else if (change.kind === "add") {
      if (htlc.onion) noteOnHtlc(step, "ours", ref, { onion: undefined, pathKey: undefined });
    } else if (change.kind === "fail" || change.kind === "dropped") {
      if (htlc.preimage && !htlc.isAbandoned)
        recordAdjustment(step, channel, "given-back", htlc.amountMsat);
      const cause = change.kind === "fail" ? { heard: change } : "peer-away";
      step.raise({ kind: "htlcFailed", channel, htlc, cause });
    }
  }
  if (outcomes.some(({ htlc }) => htlc.isRecovered))
    step.raise({ kind: "recoveredHtlcChanged", channelId });
}

/** The preimage is worth the money at once, whether or not a signature ever follows it. */
export function onPreimageRevealed(step: Step, ref: HtlcRef, preimage: Preimage): void {
  const found = htlcAt(step.state, "ours", ref);
  assert(found, "a preimage has come for no HTLC");
  // Subscribers look for the other HTLCs of its origin, so this one keeps it until they have run.
  step.raise({ kind: "htlcFulfilled", ...found, preimage });
  noteOnHtlc(step, "ours", ref, { preimage, origin: undefined });
}

/** Takes back an HTLC of ours on an IOU channel, unless we have seen its preimage: then it is earned. */
export function abandonHtlc(step: Step, ref: HtlcRef): void {
  const found = htlcAt(step.state, "ours", ref);
  if (!found || found.htlc.preimage || found.htlc.isAbandoned) return;
  voidHtlc(step, ref);
  step.raise({ kind: "htlcFailed", ...found, cause: "peer-away", isTakenBack: true });
}
