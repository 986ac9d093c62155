import { clearScreenDown, createInterface, cursorTo, moveCursor } from "node:readline";
import type { Interface } from "node:readline";
import { PassThrough } from "node:stream";
import { whySecret } from "../../../wire/pasted/secrets.js";
import { COMMAND_PROMPT, LINE_CHARACTERS_MAX, type Streams } from "../screen.js";
import type { Editor } from "./editor.js";
import type { Key } from "./keyboard.js";

const HISTORY_LINES_MAX = 500;

/** One line at the command prompt, edited by readline. */
export class CommandEditor implements Editor {
  readonly prompt = COMMAND_PROMPT;
  readonly #output: Streams["output"];
  /** The newest line is first. */
  readonly #history: string[];
  #readline: Interface | undefined;
  #hidden = { text: "", cursor: 0 };

  constructor(output: Streams["output"], history: string[]) {
    this.#output = output;
    this.#history = history;
  }

  get text(): string {
    return this.#readline?.line ?? this.#hidden.text;
  }

  beforeCursor(): string {
    return this.text.slice(0, this.#readline?.cursor);
  }

  press(key: Key): void {
    if (typeof key === "string") this.#readline?.write(key);
    else this.#readline?.write(null, key);
  }

  show(): Promise<void> {
    this.#readline = createInterface({
      input: new PassThrough(),
      output: this.#output,
      terminal: true,
      prompt: this.prompt,
      history: [...this.#history],
      historySize: HISTORY_LINES_MAX,
    });
    this.#readline.prompt();
    const { text, cursor } = this.#hidden;
    if (cursor < text.length) {
      this.press(text.slice(cursor));
      this.press({ name: "home" });
    }
    if (cursor > 0) this.press(text.slice(0, cursor));
    return Promise.resolve();
  }

  hide(): Promise<void> {
    const readline = this.#readline;
    if (readline) {
      this.#hidden = { text: readline.line, cursor: readline.cursor };
      moveCursor(this.#output, 0, -readline.getCursorPos().rows);
      cursorTo(this.#output, 0);
      clearScreenDown(this.#output);
      readline.close();
      this.#readline = undefined;
    }
    return Promise.resolve();
  }

  async submit(): Promise<string> {
    await this.hide();
    const { text } = this;
    const isWorthKeeping = text.trim() !== "" && text.length <= LINE_CHARACTERS_MAX;
    if (isWorthKeeping && text !== this.#history[0] && !whySecret(text)) {
      this.#history.unshift(text);
      this.#history.splice(HISTORY_LINES_MAX);
    }
    return text;
  }
}
