// Grades, for a terminal and for a spreadsheet.
import { plural, printable } from "../../base/text.js";
import { tableOf } from "../../commands/views/table.js";
import type { SheetRow } from "../../node/ports/sheets.js";
import type { Grade, TaskMark } from "./marks.js";

const countDone = ({ tasks }: Grade): number => tasks.filter(({ passed }) => passed).length;

function whyNotDone({ status, line, unmet }: TaskMark, position: number): string[] {
  if (status === "skipped") return [`Task ${position + 1} was skipped at line ${line}.`];
  return status === "not done" ? unmet.map((text) => `Task ${position + 1}: ${text}`) : [];
}

/** What a student is told: each line that went wrong, and each goal that was not reached. */
function feedbackOn({ tasks, errors, stopped }: Grade): string[] {
  return [
    ...errors.map(({ line, text }) => `Line ${line}: ${text}`),
    ...(stopped === undefined ? [] : [stopped]),
    ...tasks.flatMap(whyNotDone),
  ];
}

export function describeGrades(grades: readonly Grade[]): string[] {
  const { lines: table } = tableOf(
    [{ title: "File" }, { title: "Result" }, { title: "Tasks", align: "right" }],
    grades.map((grade) => [
      grade.file,
      grade.passed ? "passed" : "failed",
      `${countDone(grade)} of ${grade.tasks.length}`,
    ]),
    Infinity,
  );
  const failed = grades.filter(({ passed }) => !passed);
  const reasons = failed.flatMap((grade) => [
    "",
    grade.file,
    ...feedbackOn(grade).map((text) => `  ${text}`),
  ]);
  const total = `${grades.length - failed.length} of ${plural(grades.length, "answer")} passed.`;
  return [...table, ...reasons.map(printable), "", total];
}

/** The counts have a column each, since a spreadsheet would take "1/2" for a date. */
export function sheetOf(grades: readonly Grade[]): SheetRow[] {
  const taskTitles = (grades[0]?.tasks ?? []).map((_, position) => `task ${position + 1}`);
  return [
    ["file", "passed", "tasks done", "tasks", ...taskTitles, "feedback"],
    ...grades.map((grade) => [
      grade.file,
      grade.passed ? "yes" : "no",
      countDone(grade),
      grade.tasks.length,
      ...grade.tasks.map(({ status }) => status),
      feedbackOn(grade).join(" | "),
    ]),
  ];
}
