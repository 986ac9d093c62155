import { Bell } from "../bell.js";
import {
  DEFAULT_COLUMNS,
  LINE_CHARACTERS_MAX,
  linesOf,
  readingOf,
  type Completer,
  type MessageKind,
  type Reading,
  type Screen,
  type Streams,
} from "../screen.js";
import { CommandEditor } from "./command-editor.js";
import type { Editor } from "./editor.js";
import { ENTER, isControl, Keyboard, type Key } from "./keyboard.js";
import { QuestionEditor } from "./question-editor.js";
import { Spinner } from "./spinner.js";
import { completeAtCursor } from "./tab.js";

const STYLES: Partial<Record<MessageKind, string>> = {
  hint: "\x1b[2m",
  error: "\x1b[31m",
  warning: "\x1b[33m",
  news: "\x1b[36m",
};
const NO_STYLE = "\x1b[0m";

/** Hands keys to the open prompt, and puts messages above it. */
export class TerminalScreen implements Screen {
  readonly isInteractive = true;
  readonly #output: Streams["output"];
  readonly #hasColour: boolean;
  readonly #keyboard: Keyboard;
  readonly #spinner: Spinner;
  readonly #bell = new Bell();
  readonly #history: string[] = [];
  #openLine: Promise<Reading> | undefined;
  /** Messages that came while a line was open. */
  #heldOutput = "";
  #onInterrupt: (() => void) | undefined;

  constructor({ input, output }: Streams, { hasColour }: { hasColour: boolean }) {
    this.#output = output;
    this.#hasColour = hasColour;
    this.#spinner = new Spinner(output);
    this.#keyboard = new Keyboard(input, () => {
      this.#bell.ring();
      this.#checkWait();
    });
  }

  get columns(): number {
    return this.#output.columns || DEFAULT_COLUMNS;
  }

  async readCommand(complete: Completer): Promise<Reading> {
    for (;;) {
      const editor = new CommandEditor(this.#output, this.#history);
      const reading = await this.#read(editor, complete);
      const dropsLineOnly = reading.kind === "interrupted" && editor.text !== "";
      if (!dropsLineOnly) return reading;
    }
  }

  readAnswer(question: string, complete: Completer): Promise<Reading> {
    return this.#read(new QuestionEditor(this.#output, question), complete);
  }

  show(kind: MessageKind, text: string): void {
    const style = this.#hasColour ? STYLES[kind] : undefined;
    for (const line of linesOf(kind, text, this.#hasColour)) {
      this.#heldOutput += style ? `${style}${line}${NO_STYLE}\n` : `${line}\n`;
    }
    if (this.#openLine) this.#bell.ring();
    else this.#flush();
  }

  async wait<T>(work: Promise<T>, onInterrupt: () => void): Promise<T> {
    this.#onInterrupt = onInterrupt;
    this.#checkWait();
    try {
      return await work;
    } finally {
      this.#onInterrupt = undefined;
      this.#spinner.waitingFor = undefined;
      this.#spinner.stop();
    }
  }

  waitingFor(what: string): void {
    this.#spinner.waitingFor = what;
  }

  /** In raw mode Ctrl-C is a key, so a SIGINT comes from elsewhere. */
  takeInterrupt(): boolean {
    return false;
  }

  async close(): Promise<void> {
    this.#onInterrupt = undefined;
    this.#spinner.stop();
    this.#keyboard.close();
    await Promise.allSettled([this.#openLine]);
  }

  /** While a command works and asks nothing, the spinner turns and Ctrl-C ends the wait. */
  #checkWait(): void {
    if (!this.#onInterrupt || this.#openLine) return;
    if (this.#keyboard.takeInterrupt()) this.#onInterrupt();
    else this.#spinner.start();
  }

  #flush(): void {
    this.#spinner.erase();
    if (this.#heldOutput !== "") this.#output.write(this.#heldOutput);
    this.#heldOutput = "";
  }

  async #read(editor: Editor, complete: Completer): Promise<Reading> {
    if (this.#keyboard.hasEnded) return { kind: "endOfInput" };
    this.#spinner.stop();
    this.#spinner.waitingFor = undefined;
    this.#openLine = this.#edit(editor, complete);
    try {
      return await this.#openLine;
    } finally {
      this.#openLine = undefined;
      this.#flush();
      this.#checkWait();
    }
  }

  async #edit(editor: Editor, complete: Completer): Promise<Reading> {
    await editor.show();
    for (;;) {
      const key = this.#keyboard.take();
      if (key === ENTER) {
        const text = await editor.submit();
        this.#output.write(`${editor.prompt}${text}\n`);
        return readingOf(text);
      }
      if (key === undefined) {
        if (this.#keyboard.hasEnded) return this.#leave(editor, "endOfInput");
        if (this.#heldOutput === "") await this.#bell.rung();
        else await this.#stepAside(editor, () => this.#flush());
      } else if (isControl(key, "c")) {
        return this.#leave(editor, "interrupted");
      } else if (isControl(key, "d") && editor.text === "") {
        this.#keyboard.close();
      } else if (isControl(key, "z")) {
        await this.#stepAside(editor, () => this.#keyboard.suspend());
      } else {
        await this.#press(editor, key, complete);
      }
    }
  }

  async #press(editor: Editor, key: Key, complete: Completer): Promise<void> {
    if (typeof key === "string") {
      // One character over the limit is enough to refuse the line.
      const room = LINE_CHARACTERS_MAX + 1 - editor.text.length;
      if (room > 0) editor.press(key.slice(0, room));
    } else if (key.name !== "tab") {
      editor.press(key);
    } else if (typeof this.#keyboard.peek() === "string") {
      // Text right behind a tab was pasted with it, and must arrive as it is.
      await this.#press(editor, " ", complete);
    } else {
      const candidates = await completeAtCursor(editor, complete);
      if (candidates.length > 0) this.show("hint", candidates.join("  "));
    }
  }

  async #stepAside(editor: Editor, meanwhile: () => void): Promise<void> {
    await editor.hide();
    meanwhile();
    await editor.show();
  }

  async #leave(editor: Editor, kind: "interrupted" | "endOfInput"): Promise<Reading> {
    await editor.hide();
    this.#output.write(`${editor.prompt}${editor.text}${kind === "interrupted" ? "^C" : ""}\n`);
    return { kind };
  }
}
