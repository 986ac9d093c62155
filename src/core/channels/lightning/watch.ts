// What a running node remembers of a channel, so that it does not repeat itself.
import type { ChannelId } from "../../../bitcoin/ids.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { ChannelProblem } from "../../records/memory/notice.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { isSameProblem } from "../channel.js";

/** Marks the task as done. False if it has been done already since the last block. */
export function isDue(step: Step, id: ChannelId, task: string): boolean {
  const { done } = step.state.watches.require(id);
  if (done.includes(task)) return false;
  step.state.watches.update(id, { done: [...done, task] });
  return true;
}

/** Once, however often it is met. With `about`, a command that waits on the channel reports it. */
export function tellProblem(
  step: Step,
  channel: LightningChannel,
  problem: ChannelProblem,
  about?: ChannelId,
): void {
  const { id } = channel;
  step.state.channelProblems.put(id, problem);
  if (isSameProblem(step.state.watches.require(id).toldProblem, problem)) return;
  step.state.watches.update(id, { toldProblem: problem });
  step.warn({ code: "problem", channel, problem }, about);
}

/** The channel's problem is one that the user has been asked to act on. */
export function hasToldProblem({ channelProblems, watches }: StateView, id: ChannelId): boolean {
  return isSameProblem(channelProblems.get(id), watches.require(id).toldProblem);
}
