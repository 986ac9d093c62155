import { Bell } from "./bell.js";
import { LineQueue } from "./line-queue.js";
import {
  COMMAND_PROMPT,
  DEFAULT_COLUMNS,
  isResult,
  linesOf,
  type MessageKind,
  type Reading,
  type Screen,
  type Streams,
  type Unwrap,
} from "./screen.js";

/** Lines with no control codes: for a pipe, and for a terminal that cannot move its cursor. */
export class PlainScreen implements Screen {
  readonly isInteractive: boolean;
  readonly columns = DEFAULT_COLUMNS;
  readonly folder = ".";
  readonly #streams: Streams;
  readonly #bell = new Bell();
  readonly #lines: LineQueue;
  #openPrompt: string | undefined;
  #isInterrupted = false;
  #isClosed = false;
  #onInterrupt: (() => void) | undefined;

  constructor(
    streams: Streams,
    { isInteractive, unwrap }: { isInteractive: boolean; unwrap: Unwrap },
  ) {
    this.isInteractive = isInteractive;
    this.#streams = streams;
    this.#lines = new LineQueue(streams.input, this.#bell.ring, unwrap);
  }

  readCommand(): Promise<Reading> {
    return this.#read(COMMAND_PROMPT);
  }

  readAnswer(question: string): Promise<Reading> {
    return this.#read(`${question} `);
  }

  show(kind: MessageKind, text: string): void {
    const { output, errors } = this.#streams;
    const lines = `${linesOf(kind, text).join("\n")}\n`;
    if (!this.isInteractive) (isResult(kind) ? output : errors).write(lines);
    else if (this.#openPrompt === undefined) output.write(lines);
    else output.write(`\n${lines}${this.#openPrompt}`);
  }

  wait<T>(work: Promise<T>, onInterrupt: () => void): Promise<T> {
    this.#onInterrupt = onInterrupt;
    return work.finally(() => (this.#onInterrupt = undefined));
  }

  waitingFor(what: string): void {
    if (this.isInteractive) this.show("hint", `Waiting for ${what}...`);
  }

  takeInterrupt(): boolean {
    if (!this.isInteractive) return false;
    if (this.#openPrompt === undefined) {
      this.#streams.output.write("\n");
      this.#onInterrupt?.();
    } else {
      this.#isInterrupted = true;
      this.#bell.ring();
    }
    return true;
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#endPromptLine();
    this.#lines.close();
    return Promise.resolve();
  }

  async #read(prompt: string): Promise<Reading> {
    if (this.#isClosed) return { kind: "endOfInput" };
    this.#openPrompt = prompt;
    // Wait until the prompt, and so all before it, is written. A slow reader then holds the script
    // back, and no further command runs for a reader that has gone.
    const failure = await new Promise((resolve) => this.#streams.output.write(prompt, resolve));
    while (failure && !this.#isClosed) await this.#bell.rung();
    const reading = await this.#nextReading();

    const wasEchoed = this.isInteractive && ["line", "tooLong"].includes(reading.kind);
    if (wasEchoed) this.#openPrompt = undefined;
    else this.#endPromptLine();
    return reading;
  }

  async #nextReading(): Promise<Reading> {
    while (!this.#isInterrupted) {
      const reading = this.#lines.take();
      if (reading) return reading;
      await this.#bell.rung();
    }
    this.#isInterrupted = false;
    return { kind: "interrupted" };
  }

  /** Stands in for the echo of Enter, so that a result starts on a line of its own. */
  #endPromptLine(): void {
    if (this.#openPrompt !== undefined) this.#streams.output.write("\n");
    this.#openPrompt = undefined;
  }
}
