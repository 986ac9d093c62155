// The ways in which a channel stops. We publish our commitment only when money is at risk, when
// the peer asks for it, or when the user does: a forced close costs fees, and days of waiting.
import { asTyped, quoted } from "../../../base/text.js";
import { dropConnection } from "../../links/connections.js";
import { tipHeight } from "../../onchain/chain-view.js";
import { matchRecoveredLocks } from "../../payments/recovered-locks.js";
import { Step } from "../../step.js";
import { removeChannel } from "../channel-list.js";
import { describeChannel } from "../channel.js";
import { pauseChannel } from "../sessions.js";
import { build, completed } from "./commitments.js";
import { isOnChain, updateLightning, type LightningChannel } from "./lightning-channel.js";

const forceHint = ({ link, index }: LightningChannel): string =>
  `withdraw ${asTyped(link)} ${index} --force`;

/** No more changes, ever. The `error` asks the peer to publish its commitment. */
function stopForGood(
  step: Step,
  { id, link }: LightningChannel,
  failure: string,
  fields: Partial<LightningChannel>,
): void {
  const isConnected = step.state.sessions.get(id) !== undefined;
  pauseChannel(step, id);
  if (isConnected) step.state.sessions.put(id, { progress: "stopped" });
  updateLightning(step, id, { failure, withdrawal: "forced", ...fields });
  step.sendOnLink(link, { kind: "error", channelId: id, text: failure });
  matchRecoveredLocks(step);
}

export function giveUpChannel(step: Step, channel: LightningChannel, reason: string): void {
  stopForGood(step, channel, reason, {});
  step.warn(
    `Lightning ${describeChannel(channel)} has stopped: ${reason}. No money moved, and the peer ` +
      `has been asked to close it. To close it from here: ${forceHint(channel)}`,
  );
}

export const FROZEN =
  "This node's state is an old backup, and publishing its commitment would forfeit the whole " +
  "channel. The peer has been asked to close it, and your share is swept when it does.";

export function freeze(step: Step, channel: LightningChannel): void {
  stopForGood(step, channel, "this node has lost its state; please close the channel", {
    isFrozen: true,
  });
  step.warn(`Lightning ${describeChannel(channel)} is frozen. ${FROZEN}`);
}

/** BOLT 2 allows a warning and a new connection. If the peer does it again, the channel is given up. */
export function onViolation(step: Step, channel: LightningChannel, violation: string): void {
  if (channel.violation)
    return giveUpChannel(step, channel, `the peer broke the protocol: ${violation}`);
  const { id: channelId, link } = channel;
  updateLightning(step, channelId, { violation });
  step.sendOnLink(link, { kind: "warning", channelId, text: violation });
  step.warn(
    `On ${describeChannel(channel)}, the peer broke the protocol: ${violation}. The last good commitment stands.`,
  );
  dropConnection(
    step,
    step.state.linkStatuses.require(link).connectionId!,
    "it broke the protocol",
  );
}

export function forceClose(step: Step, channel: LightningChannel, reason: string): void {
  if (isOnChain(channel) || channel.isFrozen) return;
  const { transaction } = build(channel, "ours", channel.held);
  const signed = completed(step.config, channel, transaction, channel.held.signature);
  // From this commit on, no message is handled that could make us revoke it.
  stopForGood(step, channel, "the channel has been closed on chain", {
    forceClose: { transaction: signed, height: tipHeight(step.state) },
  });
  step.warn(`Closing Lightning ${describeChannel(channel)} on chain: ${reason}.`, channel.id);
}

export function onPeerError(step: Step, channel: LightningChannel, text: string): void {
  if (isOnChain(channel) || channel.mutualClose) return;
  // Nothing of ours is in a channel that the peer has not funded yet.
  if (!channel.isFunder && !channel.hasSentReady && channel.fundingHeight === undefined) {
    return removeChannel(step, channel);
  }
  // The peer may have closed already, and then there is no need to.
  step.emit({ kind: "checkChain" });
  forceClose(step, channel, `the peer has given it up, saying ${quoted(text.slice(0, 200))}`);
}
