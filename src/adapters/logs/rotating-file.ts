import { closeSync, fstatSync, lstatSync, mkdirSync, openSync, renameSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { ignoringFailure, OWNER_ONLY, writeAt } from "../store/disk.js";
import { followLinks, isTaken, withSuffix } from "../store/paths.js";
import { debugLogPlace, isDebugLog } from "./debug-log-place.js";

export const LOG_FILE_BYTES_MAX = 5 * 1024 * 1024;
const EARLIER_LOG_FILES = 4;

/** debug1.log to debug4.log, newest first. */
export function earlierLogFilesOf(file: string): string[] {
  return Array.from({ length: EARLIER_LOG_FILES }, (_, age) => withSuffix(file, `${age + 1}`));
}

/**
 * Stands in for winston's File transport, which after a failed write queues lines without bound
 * and never finishes closing. Here a line that cannot be written is lost, and the next one tries
 * again.
 */
export class RotatingFile {
  private fd?: number;
  private place = "";
  private fileBytes = 0;

  constructor(private readonly file: string) {}

  write(bytes: Uint8Array): void {
    try {
      const fd = this.open();
      writeAt(fd, null, bytes);
      this.fileBytes += bytes.length;
      if (this.fileBytes >= LOG_FILE_BYTES_MAX && fstatSync(fd).isFile()) this.rotate();
    } catch {
      this.close();
    }
  }

  close(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) ignoringFailure(() => closeSync(fd));
  }

  private open(): number {
    if (this.fd === undefined) {
      mkdirSync(dirname(this.file), { recursive: true });
      this.place = debugLogPlace(this.file);
      this.fd = openSync(this.place, "a", OWNER_ONLY);
      this.fileBytes = fstatSync(this.fd).size;
    }
    return this.fd;
  }

  /** The oldest file is dropped, so only what is surely a full log of ours takes part. */
  private rotate(): void {
    this.close();
    const real = followLinks(this.place);
    if (!isFullLog(real)) return;
    const earlier = earlierLogFilesOf(real).filter((file) => !isTaken(file) || isFullLog(file));
    if (earlier.length === 0) rmSync(real);
    const oldestFirst = [real, ...earlier].reverse();
    for (const [position, to] of oldestFirst.entries()) {
      const from = oldestFirst[position + 1];
      if (from !== undefined && isTaken(from)) renameSync(from, to);
    }
    this.open();
  }
}

export function isFullLog(file: string): boolean {
  const stats = lstatSync(file);
  return stats.isFile() && stats.size >= LOG_FILE_BYTES_MAX && isDebugLog(file);
}
