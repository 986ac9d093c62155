// Plays the steps of a network file, one at a time, for the terminal and the view alike.
import { UserError } from "../../base/errors.js";
import type { NetworkPlan } from "../network-file/network.js";
import type { PlayedStep } from "../shapes.js";

type RunLine = (line: string) => Promise<{ output: string[]; hasFailed: boolean }>;

export class Lesson {
  readonly title: string;
  readonly stepCount: number;
  readonly played: PlayedStep[] = [];
  isPlaying = false;

  constructor(
    private readonly plan: NetworkPlan,
    private readonly runLine: RunLine,
    private readonly checkEnding: () => Promise<readonly string[]>,
  ) {
    this.title = plan.title ?? "Lesson";
    this.stepCount = plan.steps?.length ?? 0;
  }

  get isOver(): boolean {
    return this.played.length === this.stepCount;
  }

  async next(): Promise<PlayedStep> {
    const step = this.plan.steps?.[this.played.length];
    if (!step) throw new UserError("The lesson is over. The network is yours to try things on.");
    if (this.isPlaying) throw new UserError("The last step is still running. Wait for it.");
    this.isPlaying = true;
    try {
      const number = this.played.length + 1;
      const { output, hasFailed } = step.do
        ? await this.runLine(step.do)
        : { output: [], hasFailed: !!step.fails };
      const failures =
        hasFailed === !!step.fails
          ? []
          : [`Step ${number} ${hasFailed ? "has failed" : "was meant to fail, and did not"}.`];
      if (number === this.stepCount) failures.push(...(await this.checkEnding()));
      this.played.push({ number, say: step.say, typed: step.do, output, failures });
      return this.played.at(-1)!;
    } finally {
      this.isPlaying = false;
    }
  }
}
