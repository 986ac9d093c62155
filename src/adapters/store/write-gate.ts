import assert from "node:assert/strict";
import { explainFileError } from "./file-errors.js";

/** Lets one write to a file through at a time, and none after a failure or after closing. */
export class WriteGate {
  private failure?: { error: unknown };
  private running?: Promise<void>;
  private closing?: Promise<void>;

  constructor(private readonly file: string) {}

  assertOpen(): void {
    assert(!this.closing, `${this.file} is closed`);
  }

  async pass(write: () => Promise<void>): Promise<void> {
    this.assertOpen();
    assert(!this.running, `writes to ${this.file} overlap`);
    // What a failed write left behind is known only to the next start.
    if (this.failure) throw this.failure.error;
    try {
      await (this.running = write());
    } catch (error) {
      this.failure = { error: explainFileError(error, "write", this.file) };
      throw this.failure.error;
    } finally {
      this.running = undefined;
    }
  }

  /** Waits for a write under way, then runs `finish`, once however often it is called. */
  close(finish: (hasFailed: boolean) => Promise<void> | void): Promise<void> {
    return (this.closing ??= this.finishAfterWrite(finish));
  }

  private async finishAfterWrite(
    finish: (hasFailed: boolean) => Promise<void> | void,
  ): Promise<void> {
    await Promise.allSettled([this.running]);
    try {
      await finish(this.failure !== undefined);
    } catch (error) {
      throw explainFileError(error, "write", this.file);
    }
  }
}
