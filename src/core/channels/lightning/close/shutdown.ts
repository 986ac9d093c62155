// A close by agreement, from the user's order or the peer's `shutdown` until it can be signed.
import type { ChannelId, ScriptHex } from "../../../../bitcoin/ids.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { Step } from "../../../kernel/step.js";
import type { OrderRefusal } from "../../../records/memory/failure.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { SELF } from "../../../records/schemas/tables.js";
import { isClosing, isLive, updateSession } from "../../channel.js";
import { isQuiet } from "../../ledger/ledger.js";
import { forceClose } from "../channel-failure.js";
import { isFrozen, isOnChain, shutdownOf, updateShutdown } from "../phase.js";
import { onClosingSigned, proposeIfDue } from "./closing-signed.js";
import { forgetDisagreement } from "./fee-disagreement.js";
import {
  closingNegotiationOf,
  hasSimpleClose,
  hasWaitedForPeer,
  isReadyToSign,
  updateClosingNegotiation,
  whyNotCloseTo,
} from "./negotiation.js";
import { offerIfDue, onClosingComplete, onClosingSig } from "./simple-close.js";

export type Force = "none" | "force" | "risk-old-state";

export function whyNotWithdraw(channel: LightningChannel, force: Force): OrderRefusal | undefined {
  const { link, index, isFromBackup } = channel;
  if (isOnChain(channel)) return undefined;
  if (isFrozen(channel)) return { code: "channel-frozen" };
  return isFromBackup && force === "force" ? { code: "state-may-be-old", link, index } : undefined;
}

export function withdrawLightning(
  step: Step,
  id: ChannelId,
  force: Force,
  feeRate?: number,
): OrderRefusal | void {
  const channel = step.state.lightningChannels.require(id);
  // A peer may have shown that the state is old while the user was being asked.
  const refusal = whyNotWithdraw(channel, force);
  if (refusal) return refusal;
  if (force === "none") {
    updateShutdown(step, id, { isOurs: true });
    if (feeRate !== undefined && feeRate !== shutdownOf(channel).feeRate)
      setRate(step, channel, feeRate);
    return;
  }
  step.raise({ kind: "channelForced", channel });
  forceClose(step, step.state.lightningChannels.require(id), { code: "asked" });
}

/** An offer that the peer has not taken gives way to one at the new rate. */
function setRate(step: Step, channel: LightningChannel, feeRate: number): void {
  const { id } = channel;
  updateShutdown(step, id, { feeRate });
  step.state.watches.update(id, { peerPrice: undefined });
  forgetDisagreement(step, channel);
  if (isLive(step.state, id)) updateClosingNegotiation(step, id, { isOutdated: true });
}

export function onTheirShutdown(
  step: Step,
  channel: LightningChannel,
  script: ScriptHex,
): string | undefined {
  const objection = whyNotCloseTo(step.state, channel, script);
  if (objection) return objection;
  if (step.state.sessions.require(channel.id).hasTheirShutdown) return undefined;
  updateSession(step, channel.id, { hasTheirShutdown: true });
  updateShutdown(step, channel.id, { remoteScript: script });
  if (!isClosing(channel)) step.tell({ code: "peer-withdraws", channel });
  return undefined;
}

function sendShutdownIfDue(step: Step, channel: LightningChannel): void {
  const { id: channelId, ledger } = channel;
  const hasUnsigned = [...ledger.changes, ...ledger.fee.changes].some(
    ({ by, stage }) => by === "ours" && stage === "proposed",
  );
  if (!isClosing(channel) || hasUnsigned || step.state.sessions.require(channelId).hasSentShutdown)
    return;
  updateSession(step, channelId, { hasSentShutdown: true });
  step.sendOnLink(channel.link, { kind: "shutdown", channelId, script: channel.sweepScript });
}

/**
 * Core Lightning goes on to the close as soon as we have acknowledged its last `update_fee`, and
 * hangs up on our signature for that. Other funders wait for the signature, and get it a bit later.
 */
export function holdsBackSignature(step: Step, channel: LightningChannel): boolean {
  const { id, isStandard, isFunder, ledger } = channel;
  if (!isStandard || isFunder || !isClosing(channel) || ledger.htlcs.length > 0) return false;
  return (
    closingNegotiationOf(step.state, id).proposedFees !== undefined || !hasWaitedForPeer(step, id)
  );
}

export function advanceMutualClose(step: Step, id: ChannelId): void {
  const channel = step.state.lightningChannels.get(id);
  if (channel?.phase.name !== "shuttingDown" || !isLive(step.state, id)) return;
  sendShutdownIfDue(step, channel);
  // The wait before our signature must not use up the funder's time to make its offer.
  if (channel.remoteNextCommit && closingNegotiationOf(step.state, id).wait === "over")
    updateClosingNegotiation(step, id, { wait: undefined });
  // Some peers take a close only once nothing at all is under way.
  const isAtRest = isQuiet(channel.ledger) && !channel.remoteNextCommit;
  if (!isAtRest || !isReadyToSign(step.state, channel) || !step.state.chainView.get(SELF)) return;
  if (hasSimpleClose(step.state, channel)) offerIfDue(step, channel);
  else proposeIfDue(step, channel);
}

/** Returns how the peer broke the protocol, if it did. */
export function onClosingMessage(
  step: Step,
  channel: LightningChannel,
  message: Message<"closing_signed" | "closing_complete" | "closing_sig">,
): string | undefined {
  // The messages that made the channel ready for this may have come in the same batch.
  sendShutdownIfDue(step, channel);
  if (message.kind === "closing_signed") return onClosingSigned(step, channel, message);
  if (!hasSimpleClose(step.state, channel))
    return `it sent ${message.kind}, and lacks that feature`;
  if (message.kind === "closing_sig") return onClosingSig(step, channel, message);
  // The user's own offer goes first, or the peer would publish its version before it had ours.
  if (shutdownOf(channel).feeRate) advanceMutualClose(step, channel.id);
  return onClosingComplete(step, step.state.lightningChannels.require(channel.id), message);
}
