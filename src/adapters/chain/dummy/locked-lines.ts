import { fdatasyncSync, fstatSync, ftruncateSync } from "node:fs";
import { readAt, writeAt } from "../../store/disk.js";
import { NEWLINE } from "../../store/lines.js";

const SEARCH_CHUNK_BYTES = 4_096;

export interface Line {
  readonly text: string;
  readonly offset: number;
}

/** The lines of a file whose lock we hold. An unfinished last line is a torn write, and no line. */
export class LockedLines {
  /** The offset just after the last whole line. */
  end: number;

  constructor(private readonly descriptor: number) {
    this.end = this.startOfLineAt(fstatSync(descriptor).size);
  }

  /** The file's first bytes, whole lines or not. */
  opening(): string {
    return this.read(0, SEARCH_CHUNK_BYTES).toString();
  }

  /** The lines from an offset at which one starts. */
  *from(offset: number): Generator<Line> {
    const bytes = this.read(offset, this.end);
    for (let start = 0; start < bytes.length;) {
      const newline = bytes.indexOf(NEWLINE, start);
      if (newline === -1) return;
      yield { text: bytes.toString("utf8", start, newline), offset: offset + start };
      start = newline + 1;
    }
  }

  *lastFirst(): Generator<Line> {
    for (let end = this.end; end > 0;) {
      const offset = this.startOfLineAt(end - 1);
      yield { text: this.read(offset, end - 1).toString(), offset };
      end = offset;
    }
  }

  /** Replaces a torn tail, if there is one, and returns once the lines are on disk. */
  append(lines: Uint8Array): void {
    ftruncateSync(this.descriptor, this.end);
    writeAt(this.descriptor, this.end, lines);
    fdatasyncSync(this.descriptor);
    this.end += lines.length;
  }

  private startOfLineAt(offset: number): number {
    for (let end = offset; end > 0; end -= SEARCH_CHUNK_BYTES) {
      const start = Math.max(0, end - SEARCH_CHUNK_BYTES);
      const newline = this.read(start, end).lastIndexOf(NEWLINE);
      if (newline !== -1) return start + newline + 1;
    }
    return 0;
  }

  private read(start: number, end: number): Buffer {
    return readAt(this.descriptor, start, end - start);
  }
}
