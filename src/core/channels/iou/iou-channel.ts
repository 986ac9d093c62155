import type { ChannelId } from "../../../bitcoin/ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { channelsOf } from "../../peers/link.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Link } from "../../records/schemas/link.js";
import { touchChannel } from "../touched.js";

export function iouChannelsOf(state: StateView, link: Link): IouChannel[] {
  return channelsOf(state, link).filter((channel) => channel.kind === "iou");
}

export function updateIou(step: Step, id: ChannelId, fields: Partial<IouChannel>): IouChannel {
  touchChannel(step, id);
  return step.state.iouChannels.update(id, fields);
}
