import { emitKeypressEvents, type Key as Keypress } from "node:readline";
import { isPrintable } from "../../../base/text.js";
import type { Streams } from "../screen.js";

const TYPE_AHEAD_CHARACTERS_MAX = 65_536;

/** A run of printable characters, or one other key. */
export type Key = string | Keypress;

export const ENTER: Keypress = { name: "return" };

export function isControl(key: Key, letter: string): boolean {
  return typeof key !== "string" && key.ctrl === true && key.name === letter;
}

/**
 * The only reader of the terminal. Keys wait here until a prompt takes them: readline and inquirer
 * would each swallow whatever follows the Enter that ends their line.
 */
export class Keyboard {
  hasEnded = false;
  readonly #input: Streams["input"];
  readonly #onChange: () => void;
  #keys: Key[] = [];
  #waitingCharacters = 0;
  #lastWasReturn = false;

  constructor(input: Streams["input"], onChange: () => void) {
    this.#input = input;
    this.#onChange = onChange;
    emitKeypressEvents(input);
    input.on("keypress", this.#receive).on("end", this.#end).on("error", this.#end);
    input.setRawMode?.(true);
    input.resume();
  }

  peek(): Key | undefined {
    return this.#keys[0];
  }

  take(): Key | undefined {
    const key = this.#keys.shift();
    if (key !== undefined) this.#release([key]);
    return key;
  }

  /** Takes a waiting Ctrl-C, and drops what was typed before it, as a terminal does. */
  takeInterrupt(): boolean {
    const position = this.#keys.findIndex((key) => isControl(key, "c"));
    this.#release(this.#keys.splice(0, position + 1));
    return position >= 0;
  }

  /** Does what Ctrl-Z does outside raw mode. Returns when the shell lets the program go on. */
  suspend(): void {
    if (process.platform === "win32") return;
    this.#input.setRawMode?.(false);
    // The whole job must stop, or a parent such as npm would keep the terminal from the shell.
    process.kill(0, "SIGTSTP");
    this.#input.setRawMode?.(true);
  }

  close(): void {
    this.#input.off("keypress", this.#receive).off("end", this.#end).pause();
    this.#input.setRawMode?.(false);
    this.#keys = [];
    this.#end();
  }

  readonly #receive = (text: string | undefined, keypress: Keypress): void => {
    const isRestOfLineEnd = this.#lastWasReturn && keypress.name === "enter";
    this.#lastWasReturn = keypress.name === "return";
    if (isRestOfLineEnd) return;

    const key = keyOf(text, keypress);
    const last = this.#keys.at(-1);
    // A paste is joined up, so that the line is drawn once and not for each character.
    if (typeof key === "string" && typeof last === "string") this.#keys.splice(-1, 1, last + key);
    else this.#keys.push(key);

    this.#waitingCharacters += sizeOf(key);
    if (this.#waitingCharacters > TYPE_AHEAD_CHARACTERS_MAX) this.#input.pause();
    this.#onChange();
  };

  #release(keys: readonly Key[]): void {
    for (const key of keys) this.#waitingCharacters -= sizeOf(key);
    if (!this.hasEnded && this.#waitingCharacters <= TYPE_AHEAD_CHARACTERS_MAX)
      this.#input.resume();
  }

  readonly #end = (): void => {
    this.hasEnded = true;
    this.#onChange();
  };
}

function keyOf(text: string | undefined, keypress: Keypress): Key {
  if (keypress.name === "return" || keypress.name === "enter") return ENTER;
  return text && isPrintable(text) ? text : keypress;
}

function sizeOf(key: Key): number {
  return typeof key === "string" ? key.length : 1;
}
