import { grouped } from "../../../base/text.js";
import type { OnProgress } from "../virtual-site.js";

/** A short run shows nothing. */
const QUIET_MS = 1_500;
const TERMINAL_EVERY_MS = 200;
const PIPE_EVERY_MS = 5_000;
const ERASE_LINE = "\r\x1b[K";

interface Output {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

/** On a terminal it rewrites one line, and anywhere else it adds a line now and then. */
export class Progress {
  private nextAtMs = performance.now() + QUIET_MS;
  private hasLineOpen = false;

  constructor(private readonly output: Output) {}

  readonly show: OnProgress = (stage, done, total) => {
    const nowMs = performance.now();
    if (nowMs < this.nextAtMs) return;
    const line = `${stage}: ${grouped(done)} of ${grouped(total)}`;
    this.hasLineOpen = this.output.isTTY === true;
    this.output.write(this.hasLineOpen ? ERASE_LINE + line : `${line}\n`);
    this.nextAtMs = nowMs + (this.hasLineOpen ? TERMINAL_EVERY_MS : PIPE_EVERY_MS);
  };

  end(): void {
    if (this.hasLineOpen) this.output.write(ERASE_LINE);
  }
}
