// The result of grading one answer. With `file` and `passed`, it is what `--json` prints.
import type { NetworkPlan, Task } from "../network-file/network.js";

export interface TaskMark {
  readonly task: string;
  readonly passed: boolean;
  readonly status: "done" | "not done" | "skipped" | "not reached";
  /** The line of the file that did it, or skipped it. Absent if its goal held from the start. */
  readonly line?: number;
  /** What of its goal did not hold when the answer left it. */
  readonly unmet: readonly string[];
}

export interface LineError {
  readonly line: number;
  readonly text: string;
}

export interface Marks {
  readonly tasks: readonly TaskMark[];
  /** The first few lines that were refused, or failed. They cost nothing by themselves. */
  readonly errors: readonly LineError[];
  /** Why the file was not read, or not typed to its end. */
  readonly stopped?: string;
}

export interface Grade extends Marks {
  readonly file: string;
  readonly passed: boolean;
}

export const tasksOf = ({ steps = [] }: NetworkPlan): Task[] =>
  steps.flatMap(({ task }) => task ?? []);

export function noMarks(plan: NetworkPlan, stopped?: string): Marks {
  const tasks = tasksOf(plan).map(({ text }): TaskMark => ({
    task: text,
    passed: false,
    status: "not reached",
    unmet: [],
  }));
  return { tasks, errors: [], stopped };
}

export const gradeOf = (file: string, marks: Marks): Grade => ({
  file,
  passed: marks.tasks.every(({ passed }) => passed),
  ...marks,
});
