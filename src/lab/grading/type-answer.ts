// Takes a lesson as its student would: the lesson plays its own steps, and the answer's lines are
// typed while a task is open.
import { UserError } from "../../base/errors.js";
import { shortened } from "../../base/text.js";
import { lineTooLong, readingOf } from "../../ui/repl/screen.js";
import { splitWords } from "../../ui/repl/words.js";
import type { Lesson } from "../lessons/lesson.js";
import type { Lab } from "../live/lab.js";
import { typeAt } from "../typist.js";
import { AnswerLines, type AnswerLine } from "./answer-lines.js";
import { AnswerPrompt } from "./answer-prompt.js";
import { COMMANDS_MAX, LINE_ERRORS_MAX } from "./limits.js";
import { noMarks, tasksOf, type LineError, type Marks, type TaskMark } from "./marks.js";

const ERROR = "Error: ";
const ERROR_CHARACTERS_MAX = 400;
const LEAVING = ["exit", "quit"];
/** At a live prompt they move the lesson on, or help. Here the lesson moves on by itself. */
const NEEDLESS = ["next", "hint", "recap"];
const STARTING_OVER = ["undo", "retry"];

/**
 * Is told the marks so far, and the line that is about to be typed or was typed last, since the
 * process may be ended at any moment. It is first called when the first task is set.
 */
export type OnProgress = (marks: Marks, line?: number) => void;

function firstWordOf(text: string): string {
  const words = splitWords(text);
  return (words.ok && words.value[0]?.text.toLowerCase()) || "";
}

class Sitting {
  private readonly prompt: AnswerPrompt;
  private readonly lines: AnswerLines;
  private readonly tasks: TaskMark[];
  private readonly errors: LineError[] = [];
  private commandsTyped = 0;
  private lastLine?: number;
  private stopped?: string;

  constructor(
    lab: Lab,
    private readonly lesson: Lesson,
    answer: string,
    private readonly onProgress: OnProgress,
  ) {
    this.prompt = new AnswerPrompt(lab);
    this.lines = new AnswerLines(
      answer,
      (text) => ["skip", ...STARTING_OVER].includes(text) || this.prompt.isCommand(text),
    );
    this.tasks = [...noMarks(lesson.plan).tasks];
  }

  private get marks(): Marks {
    return { tasks: this.tasks, errors: this.errors, stopped: this.stopped };
  }

  async run(): Promise<Marks> {
    for (const position of this.tasks.keys()) {
      await this.playToTask();
      if (!(await this.workOnTask(position))) break;
    }
    return this.marks;
  }

  private async playToTask(): Promise<void> {
    for (;;) {
      const { task, failures, output } = await this.lesson.next({ anyway: true });
      if (task) return;
      if (failures.length === 0) continue;
      const why = [...failures, ...output.filter((line) => line.startsWith(ERROR))].join(" ");
      if (this.lastLine === undefined) throw new UserError(why);
      // A task has many solutions, and the story may rely on one. The next task is judged all the same.
      this.noteError(this.lastLine, `After this line, the lesson did not go as written. ${why}`);
      await this.lesson.skip();
    }
  }

  /** Resolves with whether the answer goes on to the next task. */
  private async workOnTask(position: number): Promise<boolean> {
    const mark = (status: TaskMark["status"], line?: number): void => {
      const { unmet } = this.lesson.played.at(-1)!.task!;
      this.tasks[position] = {
        ...this.tasks[position]!,
        passed: status === "done",
        status,
        line,
        unmet,
      };
      this.onProgress(this.marks, this.lastLine);
    };
    let line: AnswerLine | undefined;
    while (this.lesson.openTask) {
      mark("not done");
      line = this.nextLine();
      if (!line) return false;
      if (firstWordOf(line.text) === "skip") {
        mark("skipped", line.number);
        await this.lesson.skip();
        return true;
      }
      this.onProgress(this.marks, line.number);
      if (STARTING_OVER.includes(firstWordOf(line.text))) await this.startOver(position, line);
      else await this.type(line);
      await this.lesson.check();
    }
    mark("done", line?.number);
    return true;
  }

  private nextLine(): AnswerLine | undefined {
    for (;;) {
      const line = this.lines.nextCommand();
      if (!line || LEAVING.includes(firstWordOf(line.text))) return undefined;
      if (NEEDLESS.includes(firstWordOf(line.text))) continue;
      this.lastLine = line.number;
      if (++this.commandsTyped <= COMMANDS_MAX) return line;
      this.stopped = `Stopped at line ${line.number}: an answer may have at most ${COMMANDS_MAX} commands.`;
      return undefined;
    }
  }

  /** The lesson plays its earlier tasks again by their solutions, and their marks stay as they are. */
  private async startOver(position: number, { number }: AnswerLine): Promise<void> {
    if (
      tasksOf(this.lesson.plan)
        .slice(0, position)
        .some(({ solution }) => !solution)
    )
      return this.noteError(
        number,
        "This task cannot be begun again. Leave out the lines that went wrong.",
      );
    const stepsPlayed = this.lesson.played.length;
    await this.lesson.goTo(stepsPlayed);
    if (this.lesson.played.length !== stepsPlayed)
      throw new UserError("the lesson did not come back to this task by its own solutions.");
  }

  private async type({ number, text }: AnswerLine): Promise<void> {
    if (readingOf(text).kind === "tooLong") return this.noteError(number, lineTooLong());
    const { transcript, hasFailed } = await typeAt(this.prompt.host, [text], this.prompt.commands, {
      hasHints: false,
      answerTo: (question, stake) => this.lines.answerTo(question, stake === "confirmation"),
    });
    const error = hasFailed && transcript.findLast((line) => line.startsWith(ERROR));
    if (error) this.noteError(number, error.slice(ERROR.length));
  }

  private noteError(line: number, text: string): void {
    if (this.errors.length < LINE_ERRORS_MAX)
      this.errors.push({ line, text: shortened(text, ERROR_CHARACTERS_MAX) });
  }
}

/** Rejects with a `UserError` if the lesson fails by itself, before any line has been typed. */
export function typeAnswer(lab: Lab, text: string, onProgress: OnProgress): Promise<Marks> {
  return new Sitting(lab, lab.lesson!, text, onProgress).run();
}
