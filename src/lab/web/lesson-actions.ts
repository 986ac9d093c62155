// What the page's lesson panel may ask for, and what it is told.
import * as v from "valibot";
import { UserError } from "../../base/errors.js";
import { PLAIN_PAGE } from "../../commands/command.js";
import { callLab } from "../commands/lab-commands.js";
import { LESSON_COMMANDS } from "../commands/lessons.js";
import { runStep } from "../lessons/stage.js";
import type { Lab } from "../live/lab.js";
import type { PlayedStep } from "../shapes.js";
import type { LessonView, Outcome } from "./messages.js";
import { inPageWords } from "./page-words.js";

const TYPED_CHARACTERS_MAX = 2_000;

type Action = (lab: Lab, fields: unknown) => Promise<Outcome>;

const Typed = v.strictObject({
  line: v.pipe(v.string(), v.maxLength(TYPED_CHARACTERS_MAX), v.regex(/^[^\r\n]*$/)),
});

export function lessonViewOf(lab: Lab): LessonView | undefined {
  if (!lab.lesson) return undefined;
  const { played, failed, ...state } = lab.lesson.state;
  const worded = (step: PlayedStep): PlayedStep => ({
    ...step,
    output: step.output.map((line) => inPageWords(lab, line)),
  });
  return {
    ...state,
    played: played.map(worded),
    failed: failed && worded(failed),
    course: lab.course?.state,
  };
}

/** The panel learns the outcome from the feed. */
const moves = LESSON_COMMANDS.map((command): [string, Action] => [
  command.name,
  async (lab, fields) => {
    try {
      const { lines, error } = command.present(
        await callLab(lab, command.name, fields),
        PLAIN_PAGE,
      );
      // So that the terminal stays in step.
      lab.tell({ level: "info", text: [...lines, ...(error ? [error] : [])].join("\n") });
    } catch (error) {
      const isInPanel = command.name === "next" && lab.lesson?.isAstray && lab.lesson.hasWarned;
      if (!isInPanel) throw error;
    }
    return { lines: [] };
  },
]);

/** A task may need a command that the page has no control for. It gets those of a file's steps. */
const type: Action = async (lab, fields) => {
  const typed = v.safeParse(Typed, fields);
  if (!typed.success)
    throw new UserError(
      `Type one line, of at most ${TYPED_CHARACTERS_MAX} characters. Nothing was done.`,
    );
  if (!lab.lesson?.openTask)
    throw new UserError("The page takes commands only during a task. Use the lab's prompt.");
  lab.checkIsReady();
  const { output, hasFailed } = await runStep(lab, typed.output.line, { saysYes: true });
  return { lines: output, error: hasFailed ? "That did not work." : undefined };
};

export const LESSON_ACTIONS: readonly [string, Action][] = [...moves, ["type", type]];
