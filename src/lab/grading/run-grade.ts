// `amikopay lab grade`.
import { existsSync, statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { checkSheetOrder, writeSheetFile } from "../../adapters/logs/sheet-file.js";
import { readDuration } from "../../base/duration.js";
import { UserError } from "../../base/errors.js";
import { grouped, printable, quoted } from "../../base/text.js";
import { EXIT } from "../../ui/cli/exit-status.js";
import { ENDING_SIGNALS } from "../../ui/repl/ending.js";
import { readPlan } from "../cli/lab-setup.js";
import { lessonFile, lessonFiles } from "../lessons/catalogue.js";
import { positionIn } from "../lessons/course.js";
import type { NetworkPlan } from "../network-file/network.js";
import { findAnswers, readAnswer } from "./answer-files.js";
import { hasNoCommand } from "./answer-lines.js";
import { isPermitted } from "./answer-prompt.js";
import { describeGrades, sheetOf } from "./grade-report.js";
import {
  DISK_BYTES_MAX,
  LABS_AT_ONCE_MAX,
  MEMORY_BYTES_MAX,
  SECONDS_DEFAULT,
  SECONDS_MAX,
} from "./limits.js";
import { markApart, type Marking, type Outcome } from "./marker-process.js";
import { gradeOf, noMarks, tasksOf, type Grade } from "./marks.js";

export interface GradeArguments {
  readonly csv?: string;
  readonly force?: boolean;
  readonly json?: boolean;
  readonly timeLimit?: string;
}

const CLEAR_LINE = "\r\u001b[K";

const warn = (text: string): void => void process.stderr.write(`Warning: ${text}\n`);

function secondsIn(typed = `${SECONDS_DEFAULT}`): number {
  const seconds = readDuration(typed.trim());
  if (seconds >= 1 && seconds <= SECONDS_MAX) return seconds;
  throw new UserError(
    `--time-limit takes from 1 to ${grouped(SECONDS_MAX)} seconds, such as 120 or 2m.`,
  );
}

function oneLessonFile(typed: string): string {
  const isBuiltIn = positionIn([...lessonFiles().keys()], typed) !== undefined;
  if (isBuiltIn || !existsSync(typed) || !statSync(typed).isDirectory()) return lessonFile(typed);
  throw new UserError(`${quoted(typed)} is a folder. Name one lesson first, and then the answers.`);
}

function checkTasks(plan: NetworkPlan, file: string): void {
  const tasks = tasksOf(plan);
  if (tasks.length === 0) {
    throw new UserError(
      `${quoted(file)} sets no task, so there is nothing to grade. Add a step with task and until.`,
    );
  }
  for (const [position, { allow = [] }] of tasks.entries()) {
    for (const name of allow.filter((each) => !isPermitted(each)))
      warn(
        `Task ${position + 1} allows ${quoted(name)}, which is no command that an answer can use.`,
      );
  }
}

function warnOfFreeTasks(grades: readonly Grade[]): void {
  const free = grades.flatMap(({ tasks }) =>
    tasks.flatMap(({ passed, line }, position) =>
      passed && line === undefined ? position + 1 : [],
    ),
  );
  for (const number of new Set(free))
    warn(`The goal of task ${number} held before a line was typed for it. Check its until.`);
}

async function markFile(file: string, marking: Marking): Promise<Outcome> {
  const unread = (why: string): Outcome => ({ marks: noMarks(marking.plan, why) });
  let text: string;
  try {
    text = readAnswer(file);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return unread(error.message);
  }
  if (hasNoCommand(text)) return unread("It has no command in it.");
  const outcome = await markApart(text, marking);
  // It may have been a mishap of the machine's, such as a port that was taken.
  const isWorthRepeating = outcome.lessonFailure !== undefined && !marking.signal.aborted;
  return isWorthRepeating ? markApart(text, marking) : outcome;
}

const brokenLesson = (reason: string): UserError =>
  new UserError(
    `Nothing was graded, since the lesson does not get to its first task: ${printable(reason)}\n` +
      `"amikopay lab run" plays it by itself.`,
  );

/** Several at a time. However it ends, no process and no folder is left. */
async function gradeAll(
  files: readonly string[],
  plan: NetworkPlan,
  seconds: number,
): Promise<Grade[]> {
  const ending = new AbortController();
  const interrupt = (): void => ending.abort(new UserError("Interrupted. Nothing was graded."));
  for (const name of ENDING_SIGNALS) process.on(name, interrupt);
  const marking: Marking = {
    plan,
    program: process.argv[1]!,
    seconds,
    memoryBytesMax: MEMORY_BYTES_MAX,
    diskBytesMax: DISK_BYTES_MAX,
    signal: ending.signal,
  };
  const show = (text: string): boolean =>
    process.stderr.isTTY && process.stderr.write(CLEAR_LINE + text);

  const grades: Grade[] = [];
  const waiting = files.entries();
  let finished = 0;
  let hasLessonWorked = false;
  async function keepGrading(): Promise<void> {
    for (const [position, file] of waiting) {
      if (ending.signal.aborted) return;
      show(`Graded ${finished} of ${files.length}`);
      const { marks, lessonFailure } = await markFile(file, marking);
      hasLessonWorked ||= marks.tasks[0]!.status !== "not reached";
      if (lessonFailure !== undefined && !hasLessonWorked) throw brokenLesson(lessonFailure);
      grades[position] = gradeOf(file, marks);
      finished += 1;
    }
  }
  // A lab often waits, for the disk or for a payment that is stuck, and its core should not.
  const length = Math.min(2 * availableParallelism(), LABS_AT_ONCE_MAX);
  await Promise.all(
    Array.from({ length }, () => keepGrading().catch((error: unknown) => ending.abort(error))),
  );
  show("");
  for (const name of ENDING_SIGNALS) process.off(name, interrupt);
  ending.signal.throwIfAborted();
  return grades;
}

/** Resolves with the exit status, which says nothing of the marks. */
export async function runGrade(
  lesson: string,
  answers: readonly string[],
  { csv, force, json, timeLimit }: GradeArguments,
): Promise<number> {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  const seconds = secondsIn(timeLimit);
  if (force && csv === undefined)
    throw new UserError("--force is for --csv FILE. Add that, or leave it out.");
  const planFile = oneLessonFile(lesson);
  const plan = readPlan(planFile);
  checkTasks(plan, planFile);
  const sheet = csv === undefined ? undefined : { file: resolve(csv), force };
  if (sheet) checkSheetOrder(sheet);
  // One name among several may be a student who has handed in nothing. Alone, it is a slip.
  if (!answers.some((path) => existsSync(path)))
    throw new UserError(`There is no file or folder ${quoted(answers[0]!)}. Check the name.`);

  const files = findAnswers(answers, [planFile, ...(sheet ? [sheet.file] : [])]);
  const grades = await gradeAll(files, plan, seconds);
  warnOfFreeTasks(grades);
  const lines = json ? [printable(JSON.stringify(grades))] : describeGrades(grades);
  process.stdout.write(lines.map((line) => `${line}\n`).join(""));
  if (sheet) await writeSheetFile(sheet, [sheetOf(grades)]);
  if (sheet && !json) process.stdout.write(`Wrote ${printable(sheet.file)}\n`);
  return EXIT.ok;
}
