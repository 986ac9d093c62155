// What closing a channel would cost, and how far a close has come.
import type { ChannelId } from "../../../bitcoin/ids.js";
import { isLive } from "../../channels/channel.js";
import { awaitsAnswer } from "../../channels/lightning/close/negotiation.js";
import { isOnChain, shutdownOf } from "../../channels/lightning/phase.js";
import type { StateView } from "../../kernel/state.js";

export { debtMsat, paidMsat, payoutDueSat } from "../../channels/iou/debt.js";
export { iouSummary } from "../../channels/iou/withdrawal.js";
export {
  atFeeRate,
  firstFeesOf,
  rateToPay,
  relayFeeSat,
  wantedFeeSat,
} from "../../channels/lightning/close/fees.js";
export { hasSimpleClose } from "../../channels/lightning/close/negotiation.js";
export { whyNotWithdraw } from "../../channels/lightning/close/shutdown.js";
export { keptFeeSat, payableFeeSat } from "../../channels/lightning/close/simple-close.js";
export { htlcsWithOutputs } from "../../channels/lightning/commitments.js";
export { funderCostMsat } from "../../channels/lightning/open/channel-params.js";
export { summarySoFar } from "../../onchain/summary.js";

/** Whether the withdrawal has got as far as it can without a block or an absent peer. */
export function isWithdrawalAtRest(state: StateView, id: string): true | undefined {
  const channel = state.channels.get(id);
  if (!channel || state.channelProblems.get(id)) return true;
  if (channel.kind === "lightning")
    return isOnChain(channel) || (shutdownOf(channel).transaction && !awaitsAnswer(state, id))
      ? true
      : undefined;
  const isWorking =
    state.payoutQueue.get(id) ?? state.payoutBroadcasts.get(id)?.publishing === "under-way";
  const isAlone = channel.withdrawal === "forced" && !isLive(state, id);
  return (
    (!isWorking && (isAlone || channel.closingStatement?.theirSignature !== undefined)) || undefined
  );
}

/** The peer is being dialled, or the two sides are still comparing this channel. */
export function isReachingPeer(state: StateView, id: ChannelId): boolean {
  const channel = state.channels.get(id);
  if (!channel || (channel.kind === "iou" && channel.withdrawal)) return false;
  const { dialId, connectionId } = state.linkStatuses.require(channel.link);
  const progress = state.sessions.get(id)?.progress;
  return connectionId ? progress === "resuming" || progress === "restating" : dialId !== undefined;
}
