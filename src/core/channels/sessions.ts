// A channel on a connection, whichever its kind.
import type { Hex } from "../../base/bytes.js";
import type { Step } from "../kernel/step.js";
import { enforce } from "../onchain/enforcement.js";
import { onHtlcOutcomes } from "../payments/relay/relay.js";
import { onChannelConfirmed } from "../recovery/old-state.js";
import { matchRecoveredHtlcs } from "../recovery/recovered-htlcs.js";
import { gossipIfDue } from "../routing/gossip/own-channels.js";
import { isLive, updateLedger, updateSession } from "./channel.js";
import { reassertDecisions, resendChanges } from "./htlcs.js";
import { signIfDue } from "./iou/commit-and-ack.js";
import { resumeIouChannel } from "./iou/resume.js";
import { advanceClose } from "./iou/withdrawal.js";
import { afterDisconnect } from "./ledger/progress.js";
import { advanceMutualClose } from "./lightning/close/shutdown.js";
import { dropExpiredOffers, signCommitmentIfDue } from "./lightning/commit-and-revoke.js";
import { sendReadyIfDue } from "./lightning/open/channel-ready.js";
import { reestablish } from "./lightning/reestablish.js";
import { watchForAnswer } from "./silence.js";

export function resumeChannel(step: Step, channelId: Hex): void {
  if (step.state.iouChannels.get(channelId)) resumeIouChannel(step, channelId);
  else reestablish(step, channelId);
}

/** The two sides agree on where the channel stands, so all that has waited goes out. */
export function goLive(step: Step, channelId: Hex): void {
  updateSession(step, channelId, { progress: "live" });
  resendChanges(step, step.state.channels.require(channelId), "proposed");
  reassertDecisions(step, channelId);
  matchRecoveredHtlcs(step);
  onChannelConfirmed(step, channelId);
}

/** No more changes flow on this connection. */
export function stopChannel(step: Step, channelId: Hex): void {
  const isConnected = step.state.sessions.get(channelId) !== undefined;
  pauseChannel(step, channelId);
  if (isConnected) step.state.sessions.put(channelId, { progress: "stopped" });
}

export function pauseChannel(step: Step, channelId: Hex): void {
  const wasLive = isLive(step.state, channelId);
  step.state.sessions.delete(channelId);
  // Only a live channel is known to be up to date, so only there is "unsigned" known to be true.
  if (wasLive) dropUnsigned(step, channelId);
}

export function dropUnsigned(step: Step, channelId: Hex): void {
  const { ledger, outcomes } = afterDisconnect(step.state.channels.require(channelId).ledger);
  updateLedger(step, channelId, ledger);
  onHtlcOutcomes(step, channelId, outcomes);
}

/** Runs at the end of a batch, for each channel that the batch has touched. */
export function onChannelTouched(step: Step, channelId: Hex): void {
  if (step.state.iouChannels.get(channelId)) {
    signIfDue(step, channelId);
    advanceClose(step, channelId);
  } else if (step.state.lightningChannels.get(channelId)) {
    dropExpiredOffers(step, channelId);
    sendReadyIfDue(step, channelId);
    gossipIfDue(step, channelId);
    signCommitmentIfDue(step, channelId);
    advanceMutualClose(step, channelId);
    enforce(step, channelId);
  }
  watchForAnswer(step, channelId);
}
