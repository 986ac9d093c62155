import { readAt } from "./disk.js";

export const NEWLINE = 0x0a;
/** Small, since most readers want one line. Each further read is twice as long, up to the second size. */
const FIRST_CHUNK_BYTES = 1024;
const CHUNK_BYTES_MAX = 64 * 1024;

const doubled = (chunkBytes: number): number => Math.min(2 * chunkBytes, CHUNK_BYTES_MAX);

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
  let chunkBytes = FIRST_CHUNK_BYTES;
  for (;;) {
    const length = pending.indexOf(NEWLINE) + 1;
    if (length > 0) {
      yield { start, bytes: pending.subarray(0, length) };
      start += length;
      pending = pending.subarray(length);
      continue;
    }
    const chunk = readAt(fd, start + pending.length, Math.max(chunkBytes, pending.length));
    chunkBytes = doubled(chunkBytes);
    if (chunk.length === 0) break;
    pending = Buffer.concat([pending, chunk]);
  }
  if (pending.length > 0) yield { start, bytes: pending };
}

/** The lines before `end`, last first. */
export function* linesBefore(fd: number, end: number): Generator<Line, void> {
  let pending = Buffer.alloc(0);
  let pendingStart = end;
  let chunkBytes = FIRST_CHUNK_BYTES;
  while (pendingStart > 0 || pending.length > 0) {
    const cut = pending.subarray(0, -1).lastIndexOf(NEWLINE) + 1;
    if (cut > 0 || pendingStart === 0) {
      yield { start: pendingStart + cut, bytes: pending.subarray(cut) };
      pending = pending.subarray(0, cut);
      continue;
    }
    const length = Math.min(pendingStart, Math.max(chunkBytes, pending.length));
    chunkBytes = doubled(chunkBytes);
    pendingStart -= length;
    pending = Buffer.concat([readAt(fd, pendingStart, length), pending]);
  }
}
