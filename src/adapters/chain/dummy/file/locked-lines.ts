import { fdatasyncSync, fstatSync, ftruncateSync } from "node:fs";
import { readAt, writeAt } from "../../../store/disk.js";
import { isTerminated, linesBefore, linesFrom, NEWLINE, type Line } from "../../../store/lines.js";

const SEARCH_CHUNK_BYTES = 4_096;
/** More than the longest line: a block with two transactions of the largest size. */
const TAIL_BYTES_MAX = 2_000_000;
/** Enough of a line's end to hold its checksum. */
const MARK_BYTES = 17;

/** The lines of a file whose lock we hold. An unfinished last line is not counted among them. */
export class LockedLines {
  /** The offset just after the last whole line. */
  end: number;
  /** What follows `end`: an unfinished line, if there is one. */
  readonly tail: string;

  constructor(private readonly descriptor: number) {
    const { size } = fstatSync(descriptor);
    this.end = this.startOfLineAt(size);
    this.tail = this.read(this.end, Math.min(size, this.end + TAIL_BYTES_MAX)).toString("latin1");
  }

  /** The file's first bytes, whole lines or not. */
  opening(): string {
    return this.read(0, SEARCH_CHUNK_BYTES).toString();
  }

  /**
   * A fingerprint of the line that ends at this offset: its last bytes, which hold its checksum.
   */
  markAt(end: number): string {
    return this.read(end - MARK_BYTES, end).toString("latin1");
  }

  /** The lines from an offset at which one starts. */
  *from(offset: number): Generator<Line> {
    if (offset === this.end) return;
    for (const line of linesFrom(this.descriptor, offset)) if (isTerminated(line.bytes)) yield line;
  }

  lastFirst(): Generator<Line> {
    return linesBefore(this.descriptor, this.end);
  }

  /**
   * The new line must have the old one's length. It lies within one sector, which a disk writes
   * whole, so a crash cannot tear it.
   */
  replaceFirst(line: Uint8Array): void {
    writeAt(this.descriptor, 0, line);
    fdatasyncSync(this.descriptor);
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
