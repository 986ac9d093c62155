import { ok, refuse, type Result } from "../../base/result.js";
import type { Command, Presentation } from "../../commands/command.js";
import { nameInstead, recognise } from "../../wire/pasted/recognise.js";
import { whySecret } from "../../wire/pasted/secrets.js";
import { findCommand, readArguments } from "../arguments.js";
import { asksForHelp } from "../word.js";
import { withBuiltIns } from "../built-ins.js";
import { commandHelp } from "../help.js";
import { addressee, type Host } from "../host.js";
import { qrCodeOf } from "../qr-code.js";
import { ABORTED, CommandRun, logBug, type Log } from "./command-run.js";
import { commandCompleter } from "./completion.js";
import { lineTooLong, type Completer, type Screen } from "./screen.js";
import { splitWords } from "./words.js";

// Help stays readable on a very wide terminal.
const HELP_COLUMNS_MAX = 100;

interface Job {
  readonly host: Host;
  readonly run: CommandRun;
}

/** Reads lines and runs them, one at a time. */
export class Session {
  hasFailed = false;
  readonly #node: Host;
  readonly #commands: readonly Command[];
  readonly #screen: Screen;
  readonly #log: Log;
  #foreground: CommandRun | undefined;
  #isLeaving = false;
  #isOver = false;

  constructor(
    node: Host,
    commands: readonly Command[],
    screen: Screen,
    log: Log,
    { isAttached = false } = {},
  ) {
    this.#node = node;
    this.#screen = screen;
    this.#log = log;
    this.#commands = withBuiltIns(commands, {
      isAttached,
      directory: node.directory,
      columns: () => this.#helpColumns,
      leave: () => (this.#isLeaving = true),
    });
  }

  /** Resolves when the user leaves. */
  async run(): Promise<void> {
    while (!this.#isLeaving && !this.#isOver) {
      const reading = await this.#screen.readCommand(this.#complete);
      if (this.#isOver) return;
      if (reading.kind === "line") this.#report(await this.#execute(reading.text));
      else if (reading.kind === "tooLong") this.#report({ lines: [], error: lineTooLong() });
      else return;
    }
  }

  /** Runs and shows nothing more. Returns the name of a command that this cuts short. */
  end(): string | undefined {
    this.#isOver = true;
    this.#foreground?.detach();
    return this.#foreground?.isAtWork ? this.#foreground.command.name : undefined;
  }

  get #helpColumns(): number {
    return Math.min(this.#screen.columns, HELP_COLUMNS_MAX);
  }

  readonly #complete: Completer = (beforeCursor) => {
    const complete = commandCompleter(this.#node, this.#commands);
    return complete(beforeCursor).catch((error: unknown) => {
      logBug(this.#log, "tab completion", error);
      return { start: 0, candidates: [], suffix: "" };
    });
  };

  async #execute(line: string): Promise<Presentation> {
    const meaning = this.#interpret(line);
    if (!meaning.ok) return { lines: [], error: meaning.error };
    return "run" in meaning.value ? this.#attend(meaning.value) : meaning.value;
  }

  /** Turns a line into a command to run, or into an answer that can be shown at once. */
  #interpret(line: string): Result<Job | Presentation> {
    const secret = whySecret(line);
    if (secret) return refuse(secret);
    const split = splitWords(line);
    if (!split.ok) return namingWholeLine(line, split);
    const addressed = addressee({ host: this.#node, commands: this.#commands, words: split.value });
    if (!addressed.ok) return namingWholeLine(line, addressed);
    const { host, commands } = addressed.value;
    const [name, ...words] = addressed.value.words;
    if (!name) return ok({ lines: [] });

    const command = findCommand(commands, name.text);
    if (!command.ok) return namingWholeLine(line, command);
    if (asksForHelp(words)) return ok({ lines: commandHelp(command.value, this.#helpColumns) });
    const given = readArguments(command.value, words);
    return given.ok
      ? ok({ host, run: new CommandRun(command.value, given.value, this.#screen) })
      : given;
  }

  async #attend({ host, run }: Job): Promise<Presentation> {
    this.#foreground = run;
    const outcome = run.perform(host, this.#log);
    const attended = await this.#screen.wait(Promise.race([outcome, run.detached]), run.detach);
    this.#foreground = undefined;
    if (attended) return attended;

    if (!run.isAtWork) return ABORTED;
    const { name } = run.command;
    void outcome.then((late) => this.#report(late, `The earlier "${name}" has ended.`));
    return {
      lines: [],
      hints: [`"${name}" carries on in the background. Its result will appear here.`],
    };
  }

  #report({ lines, colouredLines, qr, hints = [], error }: Presentation, news?: string): void {
    if (this.#isOver) return;
    if (news !== undefined) this.#screen.show("news", news);
    const { isInteractive, columns } = this.#screen;
    if (qr && isInteractive) this.#screen.show("result", qrCodeOf(qr, columns));
    if (colouredLines) this.#screen.show("colouredResult", colouredLines.join("\n"));
    else if (lines.length > 0) this.#screen.show("result", lines.join("\n"));
    if (error !== undefined) {
      this.hasFailed = true;
      this.#screen.show("error", error);
    }
    for (const hint of hints) this.#screen.show("hint", hint);
  }
}

/** A line that is pasted whole may start with a label or a quote, and so has no first word to go by. */
function namingWholeLine(line: string, refusal: Result<never>): Result<never> {
  const pasted = recognise(line);
  return pasted ? refuse(nameInstead(pasted, "a command")) : refusal;
}
