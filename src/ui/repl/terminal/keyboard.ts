import { emitKeypressEvents, type Key as Keypress } from "node:readline";
import { isPrintable } from "../../../base/text.js";
import type { Streams } from "../screen.js";

const TYPE_AHEAD_CHARACTERS_MAX = 65_536;
export const PASTE_CHARACTERS_MAX = 1_000_000;
// While this mode is on, the terminal marks the start and the end of a paste.
const BRACKETED_PASTE = { on: "\x1b[?2004h", off: "\x1b[?2004l" };

/** A run of printable characters, or one other key. */
export type Key = string | Keypress;

/** It is cut off one character over the limit. */
export interface Paste {
  readonly pasted: string;
}

export const isPaste = (key: Key | Paste): key is Paste =>
  typeof key !== "string" && "pasted" in key;

export const ENTER: Keypress = { name: "return" };

export function isControl(key: Key | Paste, letter: string): boolean {
  return typeof key !== "string" && !isPaste(key) && key.ctrl === true && key.name === letter;
}

/**
 * The only reader of the terminal. Keys wait here until a prompt takes them: readline and inquirer
 * would each swallow whatever follows the Enter that ends their line.
 */
export class Keyboard {
  hasEnded = false;
  readonly #input: Streams["input"];
  readonly #output: Streams["output"];
  readonly #onChange: () => void;
  #keys: (Key | Paste)[] = [];
  /** A paste that has begun. */
  #pasting: string | undefined;
  #isTaken = false;
  #waitingCharacters = 0;
  #lastWasReturn = false;

  constructor({ input, output }: Streams, onChange: () => void) {
    this.#input = input;
    this.#output = output;
    this.#onChange = onChange;
    emitKeypressEvents(input);
    input.on("keypress", this.#receive).on("end", this.#end).on("error", this.#end);
    this.#takeTerminal();
    input.resume();
  }

  peek(): Key | Paste | undefined {
    return this.#keys[0];
  }

  take(): Key | Paste | undefined {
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
    this.#releaseTerminal();
    // The whole job must stop, or a parent such as npm would keep the terminal from the shell.
    process.kill(0, "SIGTSTP");
    this.#takeTerminal();
  }

  close(): void {
    this.#input.off("keypress", this.#receive).off("end", this.#end).pause();
    this.#releaseTerminal();
    this.#keys = [];
    this.#end();
  }

  #takeTerminal(): void {
    this.#isTaken = true;
    this.#input.setRawMode?.(true);
    this.#output.write(BRACKETED_PASTE.on);
    // After a crash Node leaves raw mode by itself, but knows nothing of the other.
    process.on("exit", this.#releaseTerminal);
  }

  readonly #releaseTerminal = (): void => {
    if (!this.#isTaken) return;
    this.#isTaken = false;
    process.off("exit", this.#releaseTerminal);
    this.#output.write(BRACKETED_PASTE.off);
    this.#input.setRawMode?.(false);
  };

  readonly #receive = (text: string | undefined, keypress: Keypress): void => {
    // Ctrl-C is the way out of a paste whose end never comes.
    if (isControl(keypress, "c")) this.#pasting = undefined;
    const pasted = this.#pasting;
    if (pasted !== undefined) {
      if (keypress.name === "paste-end") {
        this.#pasting = undefined;
        this.#add({ pasted });
      } else if (pasted.length <= PASTE_CHARACTERS_MAX) this.#pasting += text ?? "";
      return;
    }
    if (keypress.name === "paste-start") {
      this.#pasting = "";
      return;
    }

    const isRestOfLineEnd = this.#lastWasReturn && keypress.name === "enter";
    this.#lastWasReturn = keypress.name === "return";
    if (!isRestOfLineEnd) this.#add(keyOf(text, keypress));
  };

  #add(key: Key | Paste): void {
    const last = this.#keys.at(-1);
    // A paste that the terminal did not mark is joined up, so that the line is drawn once and not for each character.
    if (typeof key === "string" && typeof last === "string") this.#keys.splice(-1, 1, last + key);
    else this.#keys.push(key);

    this.#waitingCharacters += sizeOf(key);
    if (this.#waitingCharacters > TYPE_AHEAD_CHARACTERS_MAX) this.#input.pause();
    this.#onChange();
  }

  #release(keys: readonly (Key | Paste)[]): void {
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

function sizeOf(key: Key | Paste): number {
  if (isPaste(key)) return key.pasted.length;
  return typeof key === "string" ? key.length : 1;
}
