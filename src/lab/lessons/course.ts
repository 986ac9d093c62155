// Lessons in the order in which they are taken, and where the student stands in them.
import { UserError } from "../../base/errors.js";
import { shown, suggestion } from "../network-file/mistake.js";
import type { NetworkPlan } from "../network-file/network.js";
import type { CourseState } from "../shapes.js";
import type { Lesson } from "./lesson.js";

export interface CourseEntry {
  readonly name: string;
  readonly plan: NetworkPlan;
}

/** By its name or its number. */
export function positionIn(names: readonly string[], typed: string): number | undefined {
  const word = typed.trim().toLowerCase();
  const position = /^\d+$/.test(word) ? Number(word) - 1 : names.indexOf(word);
  return position >= 0 && position < names.length ? position : undefined;
}

export class Course {
  /** No lesson has been chosen or begun yet, so the view shows the list. */
  isChoosing = false;
  private isOpening = false;
  private readonly finished = new Set<number>();

  constructor(
    private readonly entries: readonly CourseEntry[],
    private position: number,
    private readonly lab: { readonly lesson?: Lesson; noteChange(): void },
    /** Puts that lesson, with a network of its own, in the place of the lab's. */
    private readonly setUp: (plan: NetworkPlan) => Promise<void>,
  ) {}

  get hasNext(): boolean {
    return this.position + 1 < this.entries.length;
  }

  get state(): CourseState {
    const { lesson } = this.lab;
    if (lesson?.isOver && !this.isOpening) this.finished.add(this.position);
    if (lesson?.played.length) this.isChoosing = false;
    const lessons = this.entries.map(({ name, plan }, position) => ({
      name,
      title: plan.title ?? name,
      about: plan.about,
      isFinished: this.finished.has(position),
    }));
    return { lessons, number: this.position + 1, isChoosing: this.isChoosing };
  }

  openNext(): Promise<void> {
    return this.open(`${this.position + 2}`);
  }

  async open(typed: string): Promise<void> {
    const names = this.state.lessons.map(({ name }) => name);
    const position = positionIn(names, typed);
    if (position === undefined) {
      const advice = suggestion(typed, names, '"lesson" lists them.');
      throw new UserError(`There is no lesson ${shown(typed)}. ${advice}`);
    }
    if (this.isOpening || this.lab.lesson?.isPlaying)
      throw new UserError("The last step is still running. Wait for it.");
    [this.isOpening, this.isChoosing, this.position] = [true, false, position];
    try {
      await this.setUp(this.entries[position]!.plan);
    } finally {
      this.isOpening = false;
      this.lab.noteChange();
    }
  }
}
