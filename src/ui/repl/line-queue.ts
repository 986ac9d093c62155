import { isAscii } from "node:buffer";
import type { Readable } from "node:stream";
import { TextDecoder } from "node:util";
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { LINE_CHARACTERS_MAX, readingOf, type Reading } from "./screen.js";

/** A stream's lines. It reads on only once they are taken, so a fast writer is made to wait. */
export class LineQueue {
  readonly #input: Readable;
  readonly #onChange: () => void;
  #decoder: TextDecoder | undefined;
  #opening: Buffer = Buffer.alloc(0);
  /** In reverse order: the next line to take is the last. */
  #lines: Reading[] = [];
  #unfinished = "";
  #endedInReturn = false;
  #hasEnded = false;

  constructor(input: Readable, onChange: () => void) {
    this.#input = input;
    this.#onChange = onChange;
    input.on("data", this.#receive).on("end", this.#end).on("close", this.#breakOff);
    input.on("error", this.#breakOff);
  }

  /** Undefined until a whole line has come. */
  take(): Reading | undefined {
    const line = this.#lines.pop();
    if (line) return line;
    if (this.#hasEnded) return { kind: "endOfInput" };
    this.#input.resume();
    return undefined;
  }

  close(): void {
    this.#input.off("data", this.#receive).off("end", this.#end).off("close", this.#breakOff);
    // A pipe that is only paused keeps the process alive for as long as its writer lives.
    this.#input.destroy();
    this.#lines = [];
    this.#breakOff();
  }

  readonly #receive = (chunk: Buffer | string): void => {
    const text = typeof chunk === "string" ? chunk : this.#decode(chunk);
    if (text === "") return;
    const isSplitLineEnd = this.#endedInReturn && text.startsWith("\n");
    this.#endedInReturn = text.endsWith("\r");

    const lines = (this.#unfinished + text.slice(isSplitLineEnd ? 1 : 0)).split(/\r\n|\r|\n/);
    // One character over the limit is enough to refuse the line.
    this.#unfinished = (lines.pop() ?? "").slice(0, LINE_CHARACTERS_MAX + 1);
    this.#add(lines);
  };

  /** The decoder drops a BOM. Windows PowerShell saves a script as UTF-16. */
  #decode(bytes: Buffer): string {
    if (this.#decoder) return this.#decoder.decode(bytes, { stream: true });
    this.#opening = Buffer.concat([this.#opening, bytes]);
    // A pipe may deliver the BOM's two bytes apart.
    if (this.#opening.length < 2 && !isAscii(this.#opening)) return "";
    this.#decoder = new TextDecoder(getBOMEncoding(this.#opening) ?? "utf-8");
    return this.#decode(this.#opening);
  }

  #add(lines: readonly string[]): void {
    if (lines.length === 0) return;
    this.#lines = lines.map(readingOf).reverse().concat(this.#lines);
    this.#input.pause();
    this.#onChange();
  }

  readonly #end = (): void => {
    if (this.#unfinished !== "") this.#add([this.#unfinished]);
    this.#breakOff();
  };

  /** A line that an error cut short is dropped: `deposit bob 100` may have been `… 1000`. */
  readonly #breakOff = (): void => {
    this.#unfinished = "";
    this.#hasEnded = true;
    this.#onChange();
  };
}
