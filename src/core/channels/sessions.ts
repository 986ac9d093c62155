// A channel on a connection, whichever its kind.
import type { ChannelId } from "../../bitcoin/ids.js";
import type { Step } from "../kernel/step.js";
import { isLive, updateLedger, updateSession } from "./channel.js";
import { onHtlcOutcomes } from "./htlc-outcomes.js";
import { reassertDecisions, resendChanges } from "./htlcs.js";
import { afterDisconnect } from "./ledger/progress.js";

/** The two sides agree on where the channel stands, so all that has waited goes out. */
export function goLive(step: Step, channelId: ChannelId): void {
  updateSession(step, channelId, { progress: "live" });
  resendChanges(step, step.state.channels.require(channelId), "proposed");
  reassertDecisions(step, channelId);
  step.raise({ kind: "channelLive", channelId });
}

/** No more changes flow on this connection. */
export function stopChannel(step: Step, channelId: ChannelId): void {
  const isConnected = step.state.sessions.get(channelId) !== undefined;
  pauseChannel(step, channelId);
  if (isConnected) step.state.sessions.put(channelId, { progress: "stopped" });
}

export function pauseChannel(step: Step, channelId: ChannelId): void {
  const wasLive = isLive(step.state, channelId);
  step.state.sessions.delete(channelId);
  // Only a live channel is known to be up to date, so only there is "unsigned" known to be true.
  if (wasLive) dropUnsigned(step, channelId);
}

export function dropUnsigned(step: Step, channelId: ChannelId): void {
  const { ledger, outcomes } = afterDisconnect(step.state.channels.require(channelId).ledger);
  updateLedger(step, channelId, ledger);
  onHtlcOutcomes(step, channelId, outcomes);
}
