import type { Counts, Marks } from "../../../node/ports/marks.js";

interface Mark extends Counts {
  readonly runs: readonly string[];
}

const NO_MARK: Mark = { batches: 0, endings: 0, runs: [] };

/** The mark that a node keeps apart from its state, and syncs only when it starts. */
export class VirtualMark {
  private synced = NO_MARK;
  private written = NO_MARK;
  private starts = 0;

  loseUnsynced(): void {
    this.written = this.synced;
  }

  sync(): void {
    this.synced = this.written;
  }

  /** As on another machine. */
  remove(): void {
    this.written = this.synced = NO_MARK;
  }

  /**
   * Returns a function that puts the mark back as it is now, as only a snapshot of the whole
   * machine does.
   */
  snapshot(): () => void {
    const { written } = this;
    return () => void (this.written = this.synced = written);
  }

  open(): Marks {
    const found = this.written;
    const run = `${++this.starts}`;
    return {
      run,
      reached: found,
      vouchFor: (each) => found.runs.includes(each),
      begin: (counts, earlierRun) => {
        this.written = this.synced = { ...counts, runs: earlierRun ? [run, earlierRun] : [run] };
        return Promise.resolve();
      },
      note: (counts) => void (this.written = { ...counts, runs: [run] }),
    };
  }
}
