// A state that may be old resumes a channel only if neither a block nor the mempool has closed it.
import type { Result } from "../../base/result.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import { isSynced } from "../channels/chain-tip.js";
import { updateSession } from "../channels/channel.js";
import { endHold } from "../channels/lightning/inbox.js";
import { shutdownOf } from "../channels/lightning/phase.js";
import type { Step } from "../kernel/step.js";

const RETRY_MS = 5_000;

export function onMempoolChecked(step: Step, id: ChannelId, isSpent: Result<boolean>): void {
  const held = step.state.sessions.get(id)?.held;
  if (!held) return;
  if (!isSpent.ok) return step.startTimer("mempool", id, RETRY_MS);
  // After a mutual close that we remember, no commitment is revoked in any case.
  const isKnown = shutdownOf(step.state.lightningChannels.require(id)).transaction !== undefined;
  if (isSpent.value && !isKnown) return endHold(step, id, { isClosed: true });
  updateSession(step, id, { held: { ...held, isMempoolClear: true } });
  resumeIfUnspent(step, id);
}

/** Again once all blocks are read, since the close may be in one of them. */
export function resumeIfUnspent(step: Step, id: ChannelId): void {
  if (step.state.sessions.get(id)?.held?.isMempoolClear && isSynced(step.state)) endHold(step, id);
}
