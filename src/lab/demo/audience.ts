import { createInterface, type Interface } from "node:readline";
import { UserError } from "../../base/errors.js";
import { outliveHangUp } from "../../ui/repl/hang-up.js";
import { ENDING_SIGNALS, outputFailure } from "../../ui/repl/ending.js";

/** Nobody is watching any more, which is no failure. */
export class AudienceLeft extends Error {}

/**
 * Whoever watches the demo. A signal or a closed pipe does not end the process: it makes the next
 * call throw, so that the demo unwinds between two commands and cleans up.
 */
export class Audience {
  readonly #keyboard: Interface | undefined;
  readonly #enters: AsyncIterator<string> | undefined;
  #reasonToStop: Error | undefined;

  constructor({ mayPause }: { mayPause: boolean }) {
    if (mayPause && process.stdin.isTTY && process.stdout.isTTY) {
      this.#keyboard = createInterface({ input: process.stdin, terminal: false });
      this.#enters = this.#keyboard[Symbol.asyncIterator]();
    }
    outliveHangUp();
    // These handlers are never removed: a second Ctrl-C must not cut the clean-up short.
    for (const signal of ENDING_SIGNALS) process.on(signal, () => this.#stop());
    process.stdout.on("error", (error: Error) => this.#stop(outputFailure(error)));
    process.stderr.on("error", () => undefined);
  }

  async show(lines: readonly string[]): Promise<void> {
    await this.#write(lines.map((line) => `${line}\n`).join(""));
  }

  async waitForEnter(): Promise<void> {
    if (!this.#enters) return;
    await this.#write("Press Enter to go on, or Ctrl-C to stop. ");
    // Reading fails once the terminal's window is closed.
    const { done } = await this.#enters.next().catch(() => ({ done: true }));
    if (done) this.#stop();
    await this.#write("\n");
  }

  close(): void {
    this.#keyboard?.close();
  }

  #stop(failure?: string): void {
    this.#reasonToStop ??= failure === undefined ? new AudienceLeft() : new UserError(failure);
    this.close();
  }

  async #write(text: string): Promise<void> {
    if (!this.#reasonToStop) {
      const error = await new Promise<Error | null | undefined>((resolve) =>
        process.stdout.write(text, resolve),
      );
      if (error) this.#stop(outputFailure(error));
    }
    if (this.#reasonToStop) throw this.#reasonToStop;
  }
}
