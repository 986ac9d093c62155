// The lines of an answer as students save them: a bare list of commands, or a copy of the terminal,
// with its prompts, its questions and all that it printed.
import { yesOrNoIn } from "../../ui/repl/yes-or-no.js";

export interface AnswerLine {
  /** Counts from 1, as an editor does. */
  readonly number: number;
  readonly text: string;
  /** It has no prompt in a file whose commands have one, so the lab may have printed it. */
  readonly mayBeOutput: boolean;
}

const PROMPT = /^\s*>/;
/** A command begins with a small letter, as a task that is quoted in Markdown does not. */
const PROMPTED_COMMAND = /^\s*>\s*[\p{Ll}@]/u;
/** A list's mark, and the way to type a line from a shell. */
const LEAD_IN = /^(?:(?:\d{1,3}[.)]|[-*•$])\s+)?(?:amikopay lab exec\s+)?/;
/** The prompt's own comments, those of other languages, and the fence of a block in Markdown. */
const COMMENT = /^(?:#|\/\/|```)/;

/**
 * The colours in a recording of a terminal. Node's `stripVTControlCharacters` takes quadratic time on
 * some input, and one such file would hold up the whole class.
 */
// eslint-disable-next-line no-control-regex -- such a code begins with Escape
const TERMINAL_CODE = /\u001b\[[\d;?]{0,20}[a-z]/giu;

/** A line that is indented this far beyond the prompt was printed. */
const OUTPUT_INDENT = 2;

const indentOf = (line: string): number => line.length - line.trimStart().length;

function linesIn(text: string): AnswerLine[] {
  const raw = text.replace(TERMINAL_CODE, "").split(/\r\n|[\r\n]/);
  const prompted = raw.filter((line) => PROMPTED_COMMAND.test(line));
  const margin = prompted.reduce((least, line) => Math.min(least, indentOf(line)), Infinity);
  return raw.flatMap((line, position) => {
    // Such as the lesson's own lines and help's examples, which look just like commands.
    if (indentOf(line) >= margin + OUTPUT_INDENT) return [];
    const mayBeOutput = prompted.length > 0 && !PROMPT.test(line);
    const text = line.replace(PROMPT, "").trim().replace(LEAD_IN, "");
    return COMMENT.test(text) ? [] : [{ number: position + 1, text, mayBeOutput }];
  });
}

export const hasNoCommand = (file: string): boolean =>
  linesIn(file).every(({ text }) => text === "");

export class AnswerLines {
  private readonly lines: readonly AnswerLine[];
  private position = 0;

  /** `isCommand` says whether a line is in the form of one. */
  constructor(
    text: string,
    private readonly isCommand: (text: string) => boolean,
  ) {
    this.lines = linesIn(text);
  }

  /** It passes over a "y" that nothing has asked for: the lab's `pay` does not ask, as a node's does. */
  nextCommand(): AnswerLine | undefined {
    while (this.position < this.lines.length) {
      const line = this.lines[this.position++]!;
      if (line.text === "" || yesOrNoIn(line.text) !== undefined) continue;
      if (!line.mayBeOutput || this.isCommand(line.text)) return line;
    }
    return undefined;
  }

  /** Undefined if the file has none. */
  answerTo(question: string, isConfirmation: boolean): string | undefined {
    const copied = this.copiedAnswerTo(question);
    if (copied !== undefined) return copied;
    const text = this.lines[this.position]?.text;
    // Whoever lists a command means it to run, and the prompt's history has no "y" in it.
    if (isConfirmation && yesOrNoIn(text ?? "") === undefined) return "y";
    // One incomplete line must not take the next down with it. A single word may be a node's name.
    if (text === undefined || (text.includes(" ") && this.isCommand(text))) return undefined;
    this.position += 1;
    return text;
  }

  /** What follows the question, where the terminal's copy has it before the next prompt. */
  private copiedAnswerTo(question: string): string | undefined {
    for (let at = this.position; at < this.lines.length; at += 1) {
      const { text, mayBeOutput } = this.lines[at]!;
      if (text.startsWith(question)) {
        this.position = at + 1;
        return text.slice(question.length).trim();
      }
      if (!mayBeOutput) break;
    }
    return undefined;
  }
}
