import type { Command } from "../commands/command.js";
import { COMMANDS } from "../commands/commands.js";
import type { Host } from "../ui/host.js";
import {
  COMMAND_PROMPT,
  DEFAULT_COLUMNS,
  linesOf,
  type MessageKind,
  type Reading,
  type Completer,
  type Screen,
  type Stake,
} from "../ui/repl/screen.js";
import { Session } from "../ui/repl/session.js";

/** Undefined if there is no answer to that question. */
type AnswerTo = (question: string, stake?: Stake) => string | undefined;

/** A screen at which the given lines get typed, and which records all that appears on it. */
class ScriptedScreen implements Screen {
  readonly isInteractive = false;
  readonly columns = DEFAULT_COLUMNS;
  readonly transcript: string[] = [];
  readonly #untyped: string[];

  constructor(
    lines: readonly string[],
    private readonly hasHints: boolean,
    private readonly answerTo: AnswerTo = () => this.#untyped.shift(),
  ) {
    this.#untyped = [...lines];
  }

  readCommand(): Promise<Reading> {
    return this.#typeAfter(COMMAND_PROMPT, this.#untyped.shift());
  }

  readAnswer(question: string, _complete: Completer, stake?: Stake): Promise<Reading> {
    return this.#typeAfter(`${question} `, this.answerTo(question, stake));
  }

  show(kind: MessageKind, text: string): void {
    if (kind !== "hint" || this.hasHints) this.transcript.push(...linesOf(kind, text));
  }

  wait<T>(work: Promise<T>): Promise<T> {
    return work;
  }

  waitingFor(): void {}

  takeInterrupt(): boolean {
    return false;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #typeAfter(prompt: string, text: string | undefined): Promise<Reading> {
    if (text === undefined) return Promise.resolve({ kind: "endOfInput" });
    this.transcript.push(prompt + text);
    return Promise.resolve({ kind: "line", text });
  }
}

/** Types a command and its answers into the same REPL that a user gets. With `answerTo`, the lines are commands only. */
export async function typeAt(
  node: Host,
  lines: readonly string[],
  commands: readonly Command[] = COMMANDS,
  { hasHints = true, answerTo }: { hasHints?: boolean; answerTo?: AnswerTo } = {},
): Promise<{ transcript: string[]; hasFailed: boolean }> {
  const screen = new ScriptedScreen(lines, hasHints, answerTo);
  // A bug's stack goes on the screen, because debug.log is removed with the rest.
  const session = new Session(node, commands, screen, (stack) => screen.show("error", stack));
  await session.run();
  return { transcript: screen.transcript, hasFailed: session.hasFailed };
}
