// On each new connection: compare numbers, send again what was lost, and notice a lost state.
import type { ChannelId } from "../../../bitcoin/ids.js";
import { p2wsh } from "../../../bitcoin/lightning/scripts.js";
import { COMMITMENT_NUMBER_MAX, secretFor } from "../../../bitcoin/lightning/secrets.js";
import { outpoint } from "../../../bitcoin/transaction.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { updateSession } from "../channel.js";
import { resendChanges } from "../htlcs.js";
import { dropUnsigned, goLive } from "../sessions.js";
import { forceClose, freeze, giveUpChannel, sendErrorIfFailed } from "./channel-failure.js";
import { sendRevocation, sendSignature } from "./commit-and-revoke.js";
import { fundingInput } from "./commitments.js";
import { updateLightning } from "./lightning-channel.js";
import { sendReady } from "./open/channel-ready.js";
import { failureOf, isRecovered, isSpent, shutdownOf } from "./phase.js";
import { ourSecretAt } from "./secrets.js";

const NO_SECRET = "00".repeat(32);
const PEER_IS_BEHIND = "its state is older than ours";

export function reestablish(step: Step, channelId: ChannelId): void {
  const channel = step.state.lightningChannels.require(channelId);
  const isStopped = failureOf(channel) !== undefined || isSpent(channel);
  step.state.sessions.put(channelId, { progress: isStopped ? "stopped" : "resuming" });
  if (isSpent(channel)) return;
  if (isStopped || !channel.isFromBackup) return sendReestablish(step, channel);
  // The state may have forgotten a forced close that is in no block yet, and of which the peer has
  // not heard. To go on would revoke that commitment, and the penalty would take the whole channel.
  updateSession(step, channelId, { held: {} });
  checkMempool(step, channelId);
}

export function checkMempool(step: Step, channelId: ChannelId): void {
  const channel = step.state.lightningChannels.get(channelId);
  if (!channel || !step.state.sessions.get(channelId)?.held) return;
  const { txid, index } = channel.funding;
  const script = p2wsh(fundingInput(channel).script);
  step.emit({ kind: "checkMempool", channelId, outpoint: outpoint(txid, index), script });
}

export function sendReestablish(step: Step, channel: LightningChannel): void {
  const { id: channelId, link, localCommit, remoteCommit } = channel;
  // This goes ahead of an error too. A peer on an old backup that heard the error alone would
  // publish a revoked commitment.
  step.sendOnLink(link, {
    kind: "channel_reestablish",
    channelId,
    // Zero asks the peer to close at once.
    nextCommitmentNumber: isRecovered(channel) ? 0 : localCommit.number + 1,
    nextRevocationNumber: remoteCommit.number,
    yourLastSecret:
      (remoteCommit.number > 0 && secretFor(channel.remoteSecrets, remoteCommit.number - 1)) ||
      NO_SECRET,
    myPoint: localCommit.point,
  });
  sendErrorIfFailed(step, channel);
}

/** Returns how the peer broke the protocol, if it did. */
export function onReestablish(
  step: Step,
  channel: LightningChannel,
  theirs: Message<"channel_reestablish">,
): string | undefined {
  const { id, localCommit, remoteCommit } = channel;
  const { nextCommitmentNumber: wanted, nextRevocationNumber: unrevoked } = theirs;
  if (unrevoked > COMMITMENT_NUMBER_MAX) return "its commitment number is out of range";
  const expectedSecret =
    unrevoked === 0 ? NO_SECRET : ourSecretAt(step.config, channel, unrevoked - 1);
  const isProved = theirs.yourLastSecret === expectedSecret;
  step.raise({ kind: "peerReestablished", link: channel.link });

  // Only a secret of ours proves that we are behind. On a mere claim, a peer could freeze us, and
  // keep us from claiming an HTLC before it expires.
  if (isProved && unrevoked > localCommit.number) {
    freeze(step, channel);
  } else if (wanted === 0 && shutdownOf(channel).transaction) {
    // LDK forgets a channel once its close is signed. Our commitment would only compete with that.
    updateSession(step, id, { progress: "stopped" });
  } else if (wanted === 0 && unrevoked <= localCommit.number) {
    // The peer has lost its state, so it has no secret to show.
    forceClose(step, channel, { code: "peer-lost-state" });
  } else if (!isProved) {
    return "it showed a secret that is not ours";
  } else if (wanted > lastSignedNumber(channel) + 1) {
    giveUpChannel(step, channel, "the peer has a commitment that we do not remember signing");
  } else if (wanted <= remoteCommit.number || unrevoked < localCommit.number - 1) {
    // The peer is behind. It will see as much from our numbers, and ask us to close.
    updateLightning(step, id, { violation: PEER_IS_BEHIND });
    updateSession(step, id, { progress: "stopped" });
  } else {
    // What looked like an old state was a late message, from a connection that it had left.
    if (channel.violation === PEER_IS_BEHIND) updateLightning(step, id, { violation: undefined });
    resendLost(step, channel, theirs);
    // HTLCs that a crash left unsigned may be of any age. If the HTLC upstream has been refunded
    // since, offering one again would pay it out of our own pocket.
    dropUnsigned(step, id);
    goLive(step, id);
  }
  return undefined;
}

const lastSignedNumber = ({ remoteNextCommit, remoteCommit }: LightningChannel): number =>
  (remoteNextCommit ?? remoteCommit).number;

function resendLost(
  step: Step,
  channel: LightningChannel,
  { nextCommitmentNumber, nextRevocationNumber }: Message<"channel_reestablish">,
): void {
  const { localCommit, remoteNextCommit, hasSentReady, sentLast } = channel;
  if (hasSentReady && localCommit.number === 0 && nextCommitmentNumber === 1)
    sendReady(step, channel);

  const isRevocationLost = nextRevocationNumber < localCommit.number;
  if (isRevocationLost && sentLast === "signature") sendRevocation(step, channel);
  if (remoteNextCommit && nextCommitmentNumber <= remoteNextCommit.number) {
    resendChanges(step, channel, "signed");
    sendSignature(step, channel, remoteNextCommit);
  }
  if (isRevocationLost && sentLast === "ack") sendRevocation(step, channel);
}
