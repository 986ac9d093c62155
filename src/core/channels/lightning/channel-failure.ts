// The ways in which a channel stops. We publish our commitment only when money is at risk, when
// the peer asks for it, or when the user does: a forced close costs fees, and days of waiting.
import type { Step } from "../../kernel/step.js";
import { dropLink } from "../../peers/connections.js";
import type { ForceReason } from "../../records/memory/notice.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import type { UnspentPhase } from "../../records/schemas/phase.js";
import { tipHeight } from "../chain-tip.js";
import { removeChannel } from "../channel-list.js";
import { isLive } from "../channel.js";
import { stopChannel } from "../sessions.js";
import { build, completed } from "./commitments.js";
import { updateLightning } from "./lightning-channel.js";
import { failureOf, isFrozen, isOnChain, shutdownOf } from "./phase.js";
import { tellProblem } from "./watch.js";

/** A peer that gives a channel up has usually published its commitment, and ours would compete. */
const PEERS_CLOSE_WAIT_BLOCKS = 3;

/** No more changes, ever. */
function stopForGood(
  step: Step,
  { id: channelId }: LightningChannel,
  phase: UnspentPhase,
): LightningChannel {
  stopChannel(step, channelId);
  const channel = updateLightning(step, channelId, { phase });
  step.raise({ kind: "channelStopped", channelId });
  return channel;
}

/** The `error` asks the peer to publish its commitment, unless ours gets there first. */
export function sendErrorIfFailed(step: Step, channel: LightningChannel): void {
  const text = failureOf(channel);
  if (text) step.sendOnLink(channel.link, { kind: "error", channelId: channel.id, text });
}

function stopAndTell(step: Step, channel: LightningChannel, phase: UnspentPhase): void {
  sendErrorIfFailed(step, stopForGood(step, channel, phase));
}

export function giveUpChannel(step: Step, channel: LightningChannel, reason: string): void {
  stopAndTell(step, channel, { name: "failed", reason, shutdown: shutdownOf(channel) });
  step.warn({ code: "failed", channel, reason });
}

export function freeze(step: Step, channel: LightningChannel): void {
  step.raise({ kind: "oldStateProved", proof: { by: "later-statement", channel }, channel });
  stopAndTell(step, channel, { name: "frozen", shutdown: shutdownOf(channel) });
  step.warn({ code: "frozen", channel });
}

/** BOLT 2 allows a warning and a new connection. If the peer does it again, the channel is given up. */
export function onViolation(step: Step, channel: LightningChannel, violation: string): void {
  if (channel.violation)
    return giveUpChannel(step, channel, `the peer broke the protocol: ${violation}`);
  const { id: channelId, link } = channel;
  updateLightning(step, channelId, { violation });
  step.sendOnLink(link, { kind: "warning", channelId, text: violation });
  step.warn({ code: "violation", channel, reason: violation });
  dropLink(step, link, "it broke the protocol");
}

export function forceClose(step: Step, channel: LightningChannel, reason: ForceReason): void {
  if (isOnChain(channel) || isFrozen(channel)) return;
  if (channel.isFromBackup) return tellProblem(step, channel, { code: "forced-close-held" });
  const { transaction } = build(channel, "ours", channel.localCommit);
  const signed = completed(step.config, channel, transaction, channel.localCommit.signature);
  // From this commit on, no message is handled that could make us revoke it.
  stopAndTell(step, channel, {
    name: "forceClosing",
    transaction: signed,
    height: tipHeight(step.state),
    shutdown: shutdownOf(channel),
  });
  step.warn({ code: "force-closing", channel, reason }, channel.id);
}

export function onPeerError(step: Step, channel: LightningChannel, text: string): void {
  if (isOnChain(channel) || shutdownOf(channel).transaction) return;
  // Nothing of ours is in a channel that the peer has not funded yet.
  if (!channel.isFunder && !channel.hasSentReady && channel.fundingHeight === undefined) {
    return removeChannel(step, channel);
  }
  const reason = { code: "peer-error", peersText: text } as const;
  // A peer that has not resumed the channel has lost it, and has no commitment to publish.
  if (!isLive(step.state, channel.id)) {
    if (givenUpAtHeight(channel) === undefined) forceClose(step, channel, reason);
    return;
  }
  stopForGood(step, channel, {
    name: "failed",
    reason: "the peer has given it up",
    givenUpAtHeight: tipHeight(step.state),
    shutdown: shutdownOf(channel),
  });
  step.emit({ kind: "checkChain" });
  step.tell({ code: "peer-gave-up", channel, peersText: text, blocks: PEERS_CLOSE_WAIT_BLOCKS });
}

export function closeIfPeerHasNot(step: Step, channel: LightningChannel): void {
  if (tipHeight(step.state) < (givenUpAtHeight(channel) ?? Infinity) + PEERS_CLOSE_WAIT_BLOCKS)
    return;
  forceClose(step, channel, { code: "peer-did-not-close" });
}

const givenUpAtHeight = ({ phase }: LightningChannel): number | undefined =>
  phase.name === "failed" ? phase.givenUpAtHeight : undefined;
