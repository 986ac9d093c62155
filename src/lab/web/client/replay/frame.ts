// What a payment's picture holds after so many of its steps.
import type { ChannelBalances, Outage } from "../../../shapes.js";
import { linkKey } from "../words.js";
import type { Story, StoryStep } from "./story.js";

export interface Frame {
  readonly payment: Story;
  /** Absent before the first step, and after the last. */
  readonly current?: StoryStep;
  readonly isOver: boolean;
  /** The latest step on each channel with a lock, and on each other link that was reached. */
  readonly marks: readonly StoryStep[];
  /** By channel, as they were then. After the last step, the picture shows the present. */
  readonly balances: ReadonlyMap<string, ChannelBalances>;
  /** Of the nodes that take part, as they were then. */
  readonly statuses: ReadonlyMap<string, Outage["status"]>;
}

/** Position 0 is before the first step, and one past the last step is the ending. */
export function frameAt(payment: Story, position: number): Frame {
  const { steps } = payment;
  const isOver = position > steps.length;
  const marks = new Map<string, StoryStep>();
  const lockedLinks = new Set<string>();
  const statuses = new Map<string, Outage["status"]>();
  for (const name of steps.flatMap(({ from, to }) => [from, to])) statuses.set(name, "running");
  for (const step of steps.slice(0, position)) {
    if (step.status) statuses.set(step.from, step.status);
    if (step.from === step.to) continue;
    const link = linkKey([step.from, step.to]);
    if (step.channelId) {
      lockedLinks.add(link);
      marks.delete(link);
      marks.set(step.channelId, step);
    } else if (!lockedLinks.has(link) || step === steps[position - 1]) {
      // On a link with a lock, another part's search is marked only while it is the current step.
      marks.set(link, step);
    }
  }
  const balances = new Map<string, ChannelBalances>();
  for (const [index, { channelId, before, after }] of steps.entries()) {
    if (isOver || !channelId || !before || !after) continue;
    if (index < position) balances.set(channelId, after);
    else if (!balances.has(channelId)) balances.set(channelId, before);
  }
  return {
    payment,
    isOver,
    current: steps[position - 1],
    marks: [...marks.values()],
    balances,
    statuses,
  };
}
