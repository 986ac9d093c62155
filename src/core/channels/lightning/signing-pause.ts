// Each commitment signs every HTLC in it anew. A payee settles HTLCs as soon as they are committed, so
// a signature that follows a burst of them at once has both sides sign and check them for nothing.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { updateSession } from "../channel.js";
import { signsOnlyForOurHtlcs, type Outcome } from "../ledger/progress.js";

/** For fewer, the signatures cost less than the wait. */
const BURST_HTLCS_MIN = 8;
/** Enough for a payee that has other work too. */
const PAUSE_MS_PER_HTLC = 1;
const PAUSE_MS_MAX = 30;

/** The peer's signature ends a pause, and begins one if it has committed a burst of our HTLCs. */
export function reviewSigningPause(step: Step, id: ChannelId, outcomes: readonly Outcome[]): void {
  const committed = outcomes.filter(({ change }) => change.kind === "add").length;
  if (committed < BURST_HTLCS_MIN) return endSigningPause(step, id);
  updateSession(step, id, { isSigningPaused: true });
  step.startTimer("signing", id, Math.min(PAUSE_MS_MAX, committed * PAUSE_MS_PER_HTLC));
}

export function endSigningPause(step: Step, id: ChannelId): void {
  if (!step.state.sessions.get(id)?.isSigningPaused) return;
  updateSession(step, id, { isSigningPaused: false });
  step.stopTimer("signing", id);
}

/** The peer's own HTLCs never wait. */
export function isSigningPaused(state: StateView, { id, ledger }: LightningChannel): boolean {
  return state.sessions.get(id)?.isSigningPaused === true && signsOnlyForOurHtlcs(ledger);
}
