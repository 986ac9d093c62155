import { grouped } from "../../../base/text.js";
import { whySecret } from "../../../wire/pasted/secrets.js";
import { optionName, YES_OPTION } from "../../usage.js";
import { Bell } from "../bell.js";
import {
  charactersMaxOf,
  DEFAULT_COLUMNS,
  linesOf,
  readingOf,
  type Completer,
  type MessageKind,
  type Reading,
  type Screen,
  type Stake,
  type Streams,
  type Unwrap,
} from "../screen.js";
import { scanLine } from "../words.js";
import { yesOrNoIn } from "../yes-or-no.js";
import { CommandEditor } from "./command-editor.js";
import type { Editor } from "./editor.js";
import {
  ENTER,
  isControl,
  isPaste,
  Keyboard,
  PASTE_CHARACTERS_MAX,
  type Key,
  type Paste,
} from "./keyboard.js";
import { PastedLines } from "./pasted-lines.js";
import { QuestionEditor } from "./question-editor.js";
import { Spinner } from "./spinner.js";
import { completeAtCursor } from "./tab.js";
import { brokenAtWords } from "./word-breaks.js";

const STYLES: Partial<Record<MessageKind, string>> = {
  hint: "\x1b[2m",
  error: "\x1b[31m",
  warning: "\x1b[33m",
  news: "\x1b[36m",
};
const NO_STYLE = "\x1b[0m";

const SENTENCE = /^[A-Z].*[.]$/;

const TYPE_THE_ANSWER = "A paste cannot answer this question. Type y or n.";
const PRESS_ENTER = "With --yes nothing more is asked. Press Enter to go on, or Ctrl-C.";

const pasteTooLong = (): string =>
  `A paste may have at most ${grouped(PASTE_CHARACTERS_MAX)} characters, so this one was ignored. ` +
  "Check what was copied.";

const withoutSecret = (text: string): string => (whySecret(text) ? "(hidden)" : text);

const saysYes = (editor: Editor): boolean =>
  scanLine(editor.text).words.some(({ text }) => text.toLowerCase() === optionName(YES_OPTION));

/** Hands keys to the open prompt, and puts messages above it. */
export class TerminalScreen implements Screen {
  readonly isInteractive = true;
  readonly folder = ".";
  readonly #output: Streams["output"];
  readonly #hasColour: boolean;
  readonly #keyboard: Keyboard;
  readonly #spinner: Spinner;
  readonly #bell = new Bell();
  readonly #pasted: PastedLines;
  readonly #history: string[] = [];
  #openLine: Promise<Reading> | undefined;
  /** Messages that came while a line was open. */
  #heldOutput = "";
  #onInterrupt: (() => void) | undefined;

  constructor(streams: Streams, { hasColour, unwrap }: { hasColour: boolean; unwrap: Unwrap }) {
    this.#pasted = new PastedLines(unwrap);
    const { output } = streams;
    this.#output = output;
    this.#hasColour = hasColour;
    this.#spinner = new Spinner(output);
    this.#keyboard = new Keyboard(streams, () => {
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

  async readAnswer(question: string, complete: Completer, stake?: Stake): Promise<Reading> {
    const reading = await this.#read(new QuestionEditor(this.#output, question), complete, stake);
    const isNo =
      stake === "confirmation" && reading.kind === "line" && yesOrNoIn(reading.text) === false;
    // The commands that follow in a block count on this one.
    if (isNo) this.#dropPasted();
    return reading;
  }

  show(kind: MessageKind, text: string): void {
    const style = this.#hasColour ? STYLES[kind] : undefined;
    for (const whole of linesOf(kind, text, this.#hasColour)) {
      // Among results, only sentences: spaces must not be added to a table, to JSON or to a URL.
      const isProse = kind === "result" ? SENTENCE.test(whole) : kind !== "colouredResult";
      const line = isProse ? brokenAtWords(whole, this.columns) : whole;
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
    if (!this.#keyboard.takeInterrupt()) return this.#spinner.start();
    this.#dropPasted();
    this.#onInterrupt();
  }

  #flush(): void {
    this.#spinner.erase();
    if (this.#heldOutput !== "") this.#output.write(this.#heldOutput);
    this.#heldOutput = "";
  }

  async #read(editor: Editor, complete: Completer, stake?: Stake): Promise<Reading> {
    if (this.#keyboard.hasEnded) return { kind: "endOfInput" };
    this.#spinner.stop();
    this.#spinner.waitingFor = undefined;
    this.#openLine = this.#edit(editor, complete, stake);
    try {
      return await this.#openLine;
    } finally {
      this.#openLine = undefined;
      this.#flush();
      this.#checkWait();
    }
  }

  async #edit(editor: Editor, complete: Completer, stake: Stake | undefined): Promise<Reading> {
    await editor.show();
    if (stake === "confirmation" && this.#pasted.dropAnswer()) this.show("hint", TYPE_THE_ANSWER);
    let takesPasted = stake !== "confirmation";
    for (;;) {
      const line = takesPasted ? this.#pasted.take() : undefined;
      if (line) {
        await this.#press(editor, line.text, complete);
        if (!line.isEnded) continue;
        if (stake !== "unconfirmed" && !saysYes(editor)) return this.#submit(editor);
        takesPasted = false;
        this.show("hint", PRESS_ENTER);
      }

      const key = this.#keyboard.take();
      if (key === ENTER) return this.#submit(editor);
      if (key === undefined) {
        if (this.#keyboard.hasEnded) return this.#leave(editor, "endOfInput");
        if (this.#heldOutput === "") await this.#bell.rung();
        else await this.#stepAside(editor, () => this.#flush());
      } else if (isPaste(key)) {
        if (stake === "confirmation") this.show("hint", TYPE_THE_ANSWER);
        else if (this.#load(key, editor)) takesPasted = true;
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

  /** False if the paste is refused, which is before any of it is drawn. */
  #load({ pasted }: Paste, editor: Editor): boolean {
    const refusal = pasted.length > PASTE_CHARACTERS_MAX ? pasteTooLong() : whySecret(pasted);
    if (refusal) this.show("error", refusal);
    // A selection often begins at the end of the line above.
    else this.#pasted.load(editor.text === "" ? pasted : pasted.replace(/^[\r\n]+/, ""));
    return !refusal;
  }

  #dropPasted(): void {
    if (this.#pasted.dropAll()) this.show("hint", "The rest of what was pasted was not run.");
  }

  async #submit(editor: Editor): Promise<Reading> {
    const text = await editor.submit();
    this.#output.write(`${editor.prompt}${withoutSecret(text)}\n`);
    return readingOf(text);
  }

  async #press(editor: Editor, key: Key, complete: Completer): Promise<void> {
    if (typeof key === "string") {
      // One character over the limit is enough to refuse the line.
      const room = charactersMaxOf(editor.text + key) + 1 - editor.text.length;
      if (room > 0 && key !== "") editor.press(key.slice(0, room));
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
    this.#output.write(
      `${editor.prompt}${withoutSecret(editor.text)}${kind === "interrupted" ? "^C" : ""}\n`,
    );
    this.#dropPasted();
    return { kind };
  }
}
