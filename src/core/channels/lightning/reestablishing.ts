// On each new connection: compare numbers, send again what was lost, and notice a lost state.
import type { Hex } from "../../../base/bytes.js";
import { COMMITMENT_NUMBER_MAX, secretFor } from "../../../bitcoin/lightning/secrets.js";
import type { Message } from "../../../wire/messages/messages.js";
import { matchRecoveredLocks } from "../../payments/recovered-locks.js";
import { Step } from "../../step.js";
import { updateSession } from "../channel.js";
import { reassertDecisions, resendChanges } from "../locks.js";
import { sendRevocation, sendSignature } from "./cycle.js";
import { forceClose, freeze, giveUpChannel } from "./failing.js";
import {
  isOnChain,
  ourSecretAt,
  updateLightning,
  type LightningChannel,
} from "./lightning-channel.js";
import { sendReady } from "./readiness.js";

const NO_SECRET = "00".repeat(32);

export function reestablish(step: Step, channelId: Hex): void {
  const channel = step.state.lightningChannels.require(channelId);
  const { link, held, theirCurrent, failure } = channel;
  if (failure ?? isOnChain(channel)) {
    step.state.sessions.put(channelId, { progress: "stopped" });
    if (failure && !channel.close)
      step.sendOnLink(link, { kind: "error", channelId, text: failure });
    return;
  }
  step.state.sessions.put(channelId, { progress: "resuming" });
  step.sendOnLink(link, {
    kind: "channel_reestablish",
    channelId,
    nextCommitmentNumber: held.number + 1,
    nextRevocationNumber: theirCurrent.number,
    yourLastSecret:
      theirCurrent.number === 0 ? NO_SECRET : secretFor(channel.revealed, theirCurrent.number - 1)!,
    myPoint: held.point,
  });
}

/** Returns how the peer broke the protocol, if it did. */
export function onReestablish(
  step: Step,
  channel: LightningChannel,
  theirs: Message<"channel_reestablish">,
): string | undefined {
  const { id, held, theirCurrent, theirNext } = channel;
  const { nextCommitmentNumber: wanted, nextRevocationNumber: unrevoked } = theirs;
  if (unrevoked > COMMITMENT_NUMBER_MAX) return "its commitment number is out of range";
  const expectedSecret =
    unrevoked === 0 ? NO_SECRET : ourSecretAt(step.config, channel, unrevoked - 1);
  // Only a secret of ours proves that we are behind. On a mere claim, a peer could freeze us, and
  // keep us from claiming a lock before it expires.
  if (theirs.yourLastSecret !== expectedSecret) return "it showed a secret that is not ours";
  if (unrevoked > held.number) return void freeze(step, channel);
  if (wanted === 0)
    return void forceClose(step, channel, "the peer has lost its state, and asks for it");

  const signedNumber = (theirNext ?? theirCurrent).number;
  if (wanted > signedNumber + 1) {
    return void giveUpChannel(
      step,
      channel,
      "the peer has a commitment that we do not remember signing",
    );
  }
  if (wanted <= theirCurrent.number || unrevoked < held.number - 1) {
    // It will see as much from our numbers, and ask us to close.
    updateLightning(step, id, { violation: "its state is older than ours" });
    return void updateSession(step, id, { progress: "stopped" });
  }

  if (channel.hasSentReady && held.number === 0 && wanted === 1) sendReady(step, channel);
  const resends = [
    (): void => {
      if (wanted > signedNumber) return;
      resendChanges(step, channel, "signed");
      sendSignature(step, channel);
    },
    (): void => void (unrevoked < held.number && sendRevocation(step, channel)),
  ];
  for (const resend of channel.sentLast === "ack" ? resends : resends.reverse()) resend();
  updateSession(step, id, { progress: "live" });
  resendChanges(step, channel, "proposed");
  reassertDecisions(step, id);
  matchRecoveredLocks(step);
  return undefined;
}
