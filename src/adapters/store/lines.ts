import { readAt } from "./disk.js";

export const NEWLINE = 0x0a;
const CHUNK_BYTES = 16 * 1024;

export interface Line {
  /** Its position in the file. */
  readonly start: number;
  /** With its newline, which only a file's last line can lack. */
  readonly bytes: Buffer;
}

export const isTerminated = (bytes: Buffer): boolean => bytes.at(-1) === NEWLINE;

/** The lines from `start` on. Memory depends on the longest line, not on the file. */
export function* linesFrom(fd: number, start: number): Generator<Line, void> {
  let pending = Buffer.alloc(0);
  for (;;) {
    const length = pending.indexOf(NEWLINE) + 1;
    if (length > 0) {
      yield { start, bytes: pending.subarray(0, length) };
      start += length;
      pending = pending.subarray(length);
      continue;
    }
    const chunk = readAt(fd, start + pending.length, Math.max(CHUNK_BYTES, pending.length));
    if (chunk.length === 0) break;
    pending = Buffer.concat([pending, chunk]);
  }
  if (pending.length > 0) yield { start, bytes: pending };
}

/** The lines before `end`, last first. */
export function* linesBefore(fd: number, end: number): Generator<Line, void> {
  let pending = Buffer.alloc(0);
  let pendingStart = end;
  while (pendingStart > 0 || pending.length > 0) {
    const cut = pending.subarray(0, -1).lastIndexOf(NEWLINE) + 1;
    if (cut > 0 || pendingStart === 0) {
      yield { start: pendingStart + cut, bytes: pending.subarray(cut) };
      pending = pending.subarray(0, cut);
      continue;
    }
    const length = Math.min(pendingStart, Math.max(CHUNK_BYTES, pending.length));
    pendingStart -= length;
    pending = Buffer.concat([readAt(fd, pendingStart, length), pending]);
  }
}
