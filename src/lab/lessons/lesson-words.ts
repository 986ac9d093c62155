// A lesson and a course, as the terminal shows them.
import { printable } from "../../base/text.js";
import { wrap } from "../../base/text-width.js";
import type { CourseState, PlayedStep, TaskState } from "../shapes.js";

const NARRATION_COLUMNS = 78;

export const paragraph = (text: string): string[] => wrap(text, NARRATION_COLUMNS).map(printable);

export const indented = (lines: readonly string[]): string[] =>
  lines.map((line) => printable(`    ${line}`));

export function describeHelp({ hint, solution }: TaskState): string[] {
  return [
    ...(hint ? paragraph(`Hint: ${hint}`) : []),
    ...(solution ? ["One way to do it:", ...indented(solution)] : []),
  ];
}

export function describeStep(step: PlayedStep, stepCount: number): string[] {
  const { number, say, typed, output, task, remark } = step;
  const status = task?.status === "open" ? "" : ` (${task?.status})`;
  const [first, ...rest] = [say, task && `Your turn${status}: ${task.text}`].filter(
    (each) => each !== undefined,
  );
  return [
    ...(first ? paragraph(`${number}/${stepCount}. ${first}`) : []),
    ...rest.flatMap((text) => ["", ...paragraph(text)]),
    ...(typed ? ["", ...indented([`> ${typed}`, ...output])] : []),
    ...(remark ? ["", ...paragraph(`${remark} "undo" puts it as written.`)] : []),
    "",
  ];
}

export function describeCourse({ lessons, number, isChoosing }: CourseState): string[] {
  return lessons.map(({ title, isFinished }, position) => {
    const isOpen = position + 1 === number && !isChoosing;
    const notes = [isFinished && "finished", isOpen && "you are here"].filter(Boolean).join(", ");
    return printable(`${`${position + 1}`.padStart(3)}. ${title}${notes && ` (${notes})`}`);
  });
}
