import type { Writable } from "node:stream";
import { printable } from "../../../base/text.js";

// Most commands end sooner than this, and then nothing flickers.
const DELAY_MS = 250;
const FRAME_MS = 80;
const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

const ERASE_ROW = "\r\x1b[K";
// With wrapping off, a long text is cut at the edge, and there is only one row to erase.
const WRAPPING_OFF = "\x1b[?7l";
const WRAPPING_ON = "\x1b[?7h";

export class Spinner {
  waitingFor: string | undefined;
  readonly #output: Writable;
  #timer: NodeJS.Timeout | undefined;
  #frame = 0;
  #isDrawn = false;

  constructor(output: Writable) {
    this.#output = output;
  }

  start(): void {
    this.#timer ??= setTimeout(this.#draw, DELAY_MS);
  }

  /** Makes room for other output. A running spinner returns with its next frame. */
  erase(): void {
    if (this.#isDrawn) this.#output.write(ERASE_ROW);
    this.#isDrawn = false;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.erase();
  }

  readonly #draw = (): void => {
    const frame = FRAMES.charAt(this.#frame++ % FRAMES.length);
    const text = this.waitingFor ? `Waiting for ${printable(this.waitingFor)}` : "Working";
    this.#output.write(
      `${ERASE_ROW}${WRAPPING_OFF}${frame} ${text}… (Ctrl-C to stop waiting)${WRAPPING_ON}`,
    );
    this.#isDrawn = true;
    this.#timer = setTimeout(this.#draw, FRAME_MS);
  };
}
