// Changing a Lightning channel, and whether it has opened.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { touchChannel } from "../touched.js";

export function updateLightning(
  step: Step,
  id: ChannelId,
  fields: Partial<LightningChannel>,
): LightningChannel {
  touchChannel(step, id);
  return step.state.lightningChannels.update(id, fields);
}

export const isReady = (channel: LightningChannel): boolean =>
  channel.hasSentReady === true && channel.remoteNextPoint !== undefined;

/** False again while a reorganisation has undone the funding, or while that is overdue. */
export const isFunded = (channel: LightningChannel): boolean =>
  isReady(channel) && (channel.fundingHeight !== undefined || channel.zeroConf === "trusted");
