// What a running node remembers of a channel, so that it does not repeat itself.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { Step } from "../../kernel/step.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { describeChannel } from "../channel.js";

/** False if it has been done since the last block. */
export function isDue(step: Step, id: ChannelId, task: string): boolean {
  const { done } = step.state.watches.require(id);
  if (done.includes(task)) return false;
  step.state.watches.update(id, { done: [...done, task] });
  return true;
}

export function tellProblem(step: Step, channel: LightningChannel, text: string): void {
  const { id } = channel;
  step.state.channelProblems.put(id, { text });
  if (step.state.watches.require(id).toldProblem === text) return;
  step.state.watches.update(id, { toldProblem: text });
  step.warn(`Lightning ${describeChannel(channel)} needs you. ${text}`);
}
