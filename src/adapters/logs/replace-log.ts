// The two ways in which payments.log gives way to another file. The caller holds the log's lock.
import { closeSync, fchmodSync, fstatSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { utf8 } from "../../base/bytes.js";
import { ignoringFailure, OWNER_ONLY, syncFolderOf, writeAt } from "../store/disk.js";
import { isTerminated, linesFrom } from "../store/lines.js";
import { draftFileOf, followLinks, setAsideNameOf } from "../store/paths.js";
import { HEADER, LINE_ENDING, NINE_COLUMN_HEADER, recogniseRow } from "./payment-row.js";

const LINES_PER_WRITE = 4096;

/** Renames the log, and returns its new path. A symbolic link stays, and leads to the next log. */
export function setLogAside(file: string): string {
  const real = followLinks(file);
  const aside = setAsideNameOf(real);
  renameSync(real, aside);
  return aside;
}

/**
 * Gives every row of a log of nine columns the last two, empty. A strict CSV reader refuses a file
 * whose rows differ in length, so new rows could not simply follow the old.
 */
export function widenLog(file: string, fd: number): void {
  const real = followLinks(file);
  const copy = draftFileOf(real);
  const copyFd = openSync(copy, "w", OWNER_ONLY);
  try {
    try {
      ignoringFailure(() => fchmodSync(copyFd, fstatSync(fd).mode));
      copyWidened(fd, copyFd);
      fsyncSync(copyFd);
    } finally {
      closeSync(copyFd);
    }
    // Windows lets an open file be renamed, but not be replaced.
    if (process.platform === "win32") setLogAside(file);
    renameSync(copy, real);
  } catch (error) {
    ignoringFailure(() => rmSync(copy));
    throw error;
  }
  syncFolderOf(real);
}

function copyWidened(fd: number, copyFd: number): void {
  const parts: Uint8Array[] = [utf8(HEADER + LINE_ENDING)];
  const flush = (): void => writeAt(copyFd, null, Buffer.concat(parts.splice(0)));
  for (const { start, bytes } of linesFrom(fd, 0)) {
    if (start === 0 && bytes.toString().startsWith(NINE_COLUMN_HEADER)) continue;
    const row = recogniseRow(isTerminated(bytes) ? bytes : Buffer.concat([bytes, utf8("\n")]));
    if (!row || row.node !== undefined) parts.push(bytes);
    else parts.push(utf8(`${bytes.toString().trimEnd()},,${LINE_ENDING}`));
    if (parts.length >= LINES_PER_WRITE) flush();
  }
  flush();
}
