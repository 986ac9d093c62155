import type { ChannelId } from "../../bitcoin/ids.js";
import type { Step } from "../kernel/step.js";

/** Has the end of this batch see whether a signature or the next step of a close is due. */
export function touchChannel(step: Step, id: ChannelId): void {
  step.state.touchedChannels.put(id, { id });
}
