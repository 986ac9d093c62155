// From the funding transaction's confirmation until both sides have said `channel_ready`.
import type { ChannelId } from "../../../../bitcoin/ids.js";
import type { Message } from "../../../../wire/messages/messages.js";
import type { StateView } from "../../../kernel/state.js";
import type { Step } from "../../../kernel/step.js";
import type { LightningChannel } from "../../../records/schemas/lightning-channel.js";
import { depthOf, isSynced } from "../../chain-tip.js";
import { isLive } from "../../channel.js";
import { recordOpening } from "../../history-rows.js";
import { ourAliasOf } from "../../short-ids.js";
import { isReady, updateLightning } from "../lightning-channel.js";
import { ourPointAt } from "../secrets.js";
import { recordFunding } from "./funding-rows.js";
import { isReadyUnconfirmed } from "./zero-conf.js";

export function sendReady(step: Step, channel: LightningChannel): void {
  const nextPoint = ourPointAt(step.config, channel, 1);
  step.sendOnLink(channel.link, {
    kind: "channel_ready",
    channelId: channel.id,
    nextPoint,
    alias: ourAliasOf(channel),
  });
}

/**
 * If lnd connects before the funding confirms, it sends `channel_ready` first, and holds back
 * `channel_reestablish` until it has ours. No change flows before that has come all the same.
 */
function maySayReady(state: StateView, { id, remoteNextPoint }: LightningChannel): boolean {
  const progress = state.sessions.get(id)?.progress;
  return progress === "live" || (progress === "resuming" && remoteNextPoint !== undefined);
}

export function sendReadyIfDue(step: Step, id: ChannelId): void {
  const channel = step.state.lightningChannels.require(id);
  if (channel.hasSentReady || !maySayReady(step.state, channel) || !isSynced(step.state)) return;
  const isDeep = depthOf(step.state, channel.fundingHeight) >= Math.max(1, channel.minimumDepth);
  if (!isDeep && !isReadyUnconfirmed(channel)) return;
  // Without a confirmation this comes first, so that history has the push before any payment.
  recordFunding(step, channel);
  sendReady(step, channel);
  openIfReady(step, updateLightning(step, id, { hasSentReady: true }));
}

export function onChannelReady(
  step: Step,
  channel: LightningChannel,
  { nextPoint, alias }: Message<"channel_ready">,
): void {
  if (alias && alias !== channel.theirAlias)
    updateLightning(step, channel.id, { theirAlias: alias });
  if (channel.remoteNextPoint) return;
  // Ours went out on an earlier connection, and an lnd that has restarted since still waits for it.
  if (channel.hasSentReady && !isLive(step.state, channel.id)) sendReady(step, channel);
  // The peer has seen a block that we may not have.
  step.emit({ kind: "checkChain" });
  openIfReady(step, updateLightning(step, channel.id, { remoteNextPoint: nextPoint }));
}

function openIfReady(step: Step, channel: LightningChannel): void {
  if (!isReady(channel)) return;
  if (channel.phase.name === "opening")
    updateLightning(step, channel.id, { phase: { name: "normal" } });
  recordOpening(step, channel);
  step.state.links.update(channel.link, { isGuest: undefined });
  step.tell({ code: "opened", channel }, channel.temporaryId);
  step.emit({ kind: "checkWallet", channelId: channel.id });
}
