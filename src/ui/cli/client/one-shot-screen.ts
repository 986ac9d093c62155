import { isatty } from "node:tty";
import { openScreen } from "../../repl/open-screen.js";
import {
  DEFAULT_COLUMNS,
  isResult,
  linesOf,
  type Completer,
  type MessageKind,
  type Reading,
  type Screen,
  type Stake,
  type Streams,
  type Unwrap,
} from "../../repl/screen.js";
import { Spinner } from "../../repl/terminal/spinner.js";

const [STDIN, STDOUT, STDERR] = [0, 1, 2];

const lineByLine: Unwrap = (lines, position) => ({
  line: lines[position] ?? "",
  taken: 0,
  isOpen: false,
});

/**
 * Leaves the input alone until a question needs it. Otherwise a command in a `while read` loop
 * would eat the loop's lines, and one in the background would be stopped for touching the terminal.
 */
export class OneShotScreen implements Screen {
  readonly isInteractive: boolean;
  readonly columns = process.stdout.columns || DEFAULT_COLUMNS;
  /** Takes the questions, and the menus and details that go with them. */
  readonly #dialogue: Streams["output"];
  readonly #spinner: Spinner | undefined;
  readonly #working: Promise<void>;
  readonly #onInterrupt: () => void;
  #finishWork = (): void => undefined;
  #asking: Screen | undefined;

  constructor({ wantsJson, onInterrupt }: { wantsJson: boolean; onInterrupt: () => void }) {
    // In `paid=$(amikopay pay URL)`, a question on stdout would never be seen.
    const isCaptured = isatty(STDIN) && !isatty(STDOUT);
    this.#dialogue = wantsJson || isCaptured ? process.stderr : process.stdout;
    this.isInteractive = isatty(STDIN) && this.#dialogue.isTTY === true;
    this.#onInterrupt = onInterrupt;
    this.#working = new Promise((resolve) => (this.#finishWork = resolve));
    const canSpin = isatty(STDOUT) && isatty(STDERR) && process.env.TERM !== "dumb";
    this.#spinner = canSpin ? new Spinner(process.stderr) : undefined;
    this.#spinner?.start();
  }

  /** The only command is the one on the command line, so there is never another to read. */
  readCommand(): Promise<Reading> {
    return Promise.resolve({ kind: "endOfInput" });
  }

  async readAnswer(question: string, complete: Completer, stake?: Stake): Promise<Reading> {
    if (!this.#asking) {
      // Most one-shots ask only for a yes, and it is their last question.
      const unwrap =
        stake === "confirmation"
          ? lineByLine
          : (await import("../../../wire/pasted/wrapped.js")).takeWrapped;
      this.#spinner?.stop();
      const streams = { input: process.stdin, output: this.#dialogue, errors: process.stderr };
      this.#asking = openScreen(streams, unwrap);
      void this.#asking.wait(this.#working, this.#onInterrupt);
    }
    return this.#asking.readAnswer(question, complete, stake);
  }

  show(kind: MessageKind, text: string): void {
    if (this.#asking) return this.#asking.show(kind, text);
    this.#spinner?.erase();
    const stream = isResult(kind) ? this.#dialogue : process.stderr;
    stream.write(`${linesOf(kind, text).join("\n")}\n`);
  }

  /** Nothing to set up: this screen exists only while its one command runs. */
  wait<T>(work: Promise<T>): Promise<T> {
    return work;
  }

  waitingFor(what: string): void {
    if (this.#asking) this.#asking.waitingFor(what);
    else if (this.#spinner) this.#spinner.waitingFor = what;
  }

  takeInterrupt(): boolean {
    return this.#asking?.takeInterrupt() ?? false;
  }

  async close(): Promise<void> {
    this.#spinner?.stop();
    this.#finishWork();
    await this.#asking?.close();
  }
}
