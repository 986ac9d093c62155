import { closeSync, existsSync, fstatSync, mkdirSync, openSync, renameSync } from "node:fs";
import { dirname, extname } from "node:path";
import { ignoringFailure, OWNER_ONLY, writeAt } from "../store/disk.js";

export const LOG_FILE_BYTES_MAX = 5 * 1024 * 1024;
const EARLIER_LOG_FILES = 4;

/** debug1.log to debug4.log, newest first. */
export function earlierLogFilesOf(file: string): string[] {
  const extension = extname(file);
  const stem = file.slice(0, file.length - extension.length);
  return Array.from({ length: EARLIER_LOG_FILES }, (_, age) => `${stem}${age + 1}${extension}`);
}

/**
 * Stands in for winston's File transport, which after a failed write queues lines without bound
 * and never finishes closing. Here a line that cannot be written is lost, and the next one tries
 * again.
 */
export class RotatingFile {
  private fd?: number;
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
      this.fd = openSync(this.file, "a", OWNER_ONLY);
      this.fileBytes = fstatSync(this.fd).size;
    }
    return this.fd;
  }

  private rotate(): void {
    this.close();
    const oldestFirst = [this.file, ...earlierLogFilesOf(this.file)].reverse();
    for (const [position, to] of oldestFirst.entries()) {
      const from = oldestFirst[position + 1];
      if (from !== undefined && existsSync(from)) renameSync(from, to);
    }
    this.open();
  }
}
