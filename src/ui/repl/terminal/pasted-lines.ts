import { isPrintable } from "../../../base/text.js";
import type { Unwrap } from "../screen.js";
import { yesOrNoIn } from "../yes-or-no.js";

/** What is left of a paste. Each prompt takes a line of it, before any key. */
export class PastedLines {
  /** The last has no line end, and is empty if the paste ended with one. */
  #lines: readonly string[] = [];
  #next = 0;
  readonly #unwrap: Unwrap;

  constructor(unwrap: Unwrap) {
    this.#unwrap = unwrap;
  }

  load(text: string): void {
    // A pasted control code is never a key: it would edit the line, or end it, unseen.
    this.#lines = text
      .split(/\r\n|[\r\n\u2028\u2029]/)
      .map((line) => [...line.replaceAll("\t", " ")].filter(isPrintable).join(""));
    this.#next = 0;
  }

  /** Something that was wrapped comes as one line. */
  take(): { text: string; isEnded: boolean } | undefined {
    if (this.#next >= this.#lines.length) return undefined;
    const { line, taken } = this.#unwrap(this.#lines, this.#next++);
    this.#next += taken;
    return { text: line, isEnded: this.#next < this.#lines.length };
  }

  /** Drops the next line if it is a yes or a no, and says whether it was. */
  dropAnswer(): boolean {
    const at = this.#lines.findIndex((line, index) => index >= this.#next && line.trim() !== "");
    const isAnswer = yesOrNoIn(this.#lines[at] ?? "") !== undefined;
    if (isAnswer) this.#next = at + 1;
    return isAnswer;
  }

  /** Says whether anything was left. */
  dropAll(): boolean {
    const hadMore = this.#lines.slice(this.#next).some((line) => line.trim() !== "");
    this.#lines = [];
    return hadMore;
  }
}
