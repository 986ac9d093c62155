import { isAscii } from "node:buffer";
import type { Readable } from "node:stream";
import { TextDecoder } from "node:util";
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { LONGEST_LINE_CHARACTERS, readingOf, type Reading, type Unwrap } from "./screen.js";

/** For the rest of something wrapped. A program that sent a damaged one is waiting for the error. */
const REST_WAIT_MS = 250;
const WRAPPED_LINES_MAX = 10_000;

/** A stream's lines. It reads on only once they are taken, so a fast writer is made to wait. */
export class LineQueue {
  readonly #input: Readable;
  readonly #onChange: () => void;
  #decoder: TextDecoder | undefined;
  #opening: Buffer = Buffer.alloc(0);
  #lines: string[] = [];
  #next = 0;
  #restWait: { timer: NodeJS.Timeout; isOver: boolean } | undefined;
  #unfinished = "";
  #endedInReturn = false;
  #hasEnded = false;
  readonly #unwrap: Unwrap;

  constructor(input: Readable, onChange: () => void, unwrap: Unwrap) {
    this.#unwrap = unwrap;
    this.#input = input;
    this.#onChange = onChange;
    input.on("data", this.#receive).on("end", this.#end).on("close", this.#breakOff);
    input.on("error", this.#breakOff);
  }

  /** Undefined until a whole line has come. */
  take(): Reading | undefined {
    const line = this.#takeLine();
    if (line !== undefined) return readingOf(line);
    if (this.#hasEnded) return { kind: "endOfInput" };
    this.#input.resume();
    return undefined;
  }

  /** Something that was wrapped comes as one line. */
  #takeLine(): string | undefined {
    if (this.#next >= this.#lines.length) return undefined;
    const { line, taken, isOpen } = this.#unwrap(this.#lines, this.#next);
    const hasRoom =
      line.length <= LONGEST_LINE_CHARACTERS && this.#lines.length < WRAPPED_LINES_MAX;
    const waits = isOpen && hasRoom && !this.#hasEnded && !this.#restWait?.isOver;
    clearTimeout(this.#restWait?.timer);
    this.#restWait = undefined;
    if (!waits) {
      this.#next += 1 + taken;
      return line;
    }
    // By way of setImmediate, so that what came while the process was busy is read first.
    const timer = setTimeout(() => setImmediate(endWait), REST_WAIT_MS);
    const wait = (this.#restWait = { timer, isOver: false as boolean });
    const endWait = (): void => {
      wait.isOver = true;
      this.#onChange();
    };
    return undefined;
  }

  close(): void {
    this.#input.off("data", this.#receive).off("end", this.#end).off("close", this.#breakOff);
    // A pipe that is only paused keeps the process alive for as long as its writer lives.
    this.#input.destroy();
    clearTimeout(this.#restWait?.timer);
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
    this.#unfinished = (lines.pop() ?? "").slice(0, LONGEST_LINE_CHARACTERS + 1);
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
    this.#lines = this.#lines.slice(this.#next).concat(lines);
    this.#next = 0;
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
