import { closeSync, constants, fdatasyncSync, fstatSync, ftruncateSync, openSync } from "node:fs";
import { utf8 } from "../../base/bytes.js";
import { quoted } from "../../base/text.js";
import { ROWS_PER_APPEND_MAX } from "../../node/ports/store.js";
import { fileExists, OWNER_ONLY, readAt, syncData, syncFolderOf, writeAt } from "../store/disk.js";
import { isStillAt, whileLocked } from "../store/file-lock.js";
import { isTerminated, linesBefore } from "../store/lines.js";
import { followLinks } from "../store/paths.js";
import { formOf, isTornFrom, isUtf8From } from "./log-form.js";
import { HEADER, LINE_ENDING, recogniseRow } from "./payment-row.js";
import { setLogAside, widenLog } from "./replace-log.js";
import type { Row } from "./waiting-rows.js";

/**
 * How many of the log's last rows are checked for repeats: one append's worth, and as many again in
 * case the repeat was itself interrupted.
 */
const REMEMBERED_ROWS = 2 * ROWS_PER_APPEND_MAX;

const linesOf = (rows: readonly string[]): string => rows.map((row) => row + LINE_ENDING).join("");

/** One file in the form of payments.log. */
export class LogFile {
  /**
   * The descriptors to sync, by inode. There is more than one only if the log was replaced since
   * the last sync.
   */
  private readonly unsynced = new Map<bigint, number>();
  /**
   * The ids of the last rows that an earlier run wrote. After a crash they may be appended again.
   */
  private earlierIds?: Set<string>;
  private lastWrite?: { start: number; bytes: Uint8Array };

  constructor(
    readonly file: string,
    private readonly nodeCell: string,
    private readonly onNotice: (notice: string) => void,
  ) {}

  add(rows: readonly Row[]): void {
    for (let isDone = rows.length === 0; !isDone;) {
      const fd = this.openUnsynced();
      // Nodes may share the log, and another may have replaced it while this one waited.
      isDone = whileLocked(fd, () => isStillAt(this.file, fd) && this.addOrReplace(fd, rows));
    }
  }

  /** Adds and syncs rows that have waited. A crash may have left any number of them here already. */
  takeOver(rows: readonly Row[]): void {
    const fd = this.openUnsynced();
    const count = rows.length + REMEMBERED_ROWS;
    const written = (this.earlierIds = lastIds(fd, fstatSync(fd).size, this.nodeCell, count));
    this.add(rows);
    for (const { id } of rows) written.add(id);
    for (const each of this.unsynced.values()) fdatasyncSync(each);
  }

  /** Has the next sync cover the file, though this run may have written nothing to it. */
  markUnsynced(): void {
    if (fileExists(this.file)) this.openUnsynced();
  }

  /**
   * Opens the file for each append, so that the user may move it away, or save it from a
   * spreadsheet.
   */
  private openUnsynced(): number {
    const fd = openSync(this.file, constants.O_RDWR | constants.O_CREAT, OWNER_ONLY);
    const { ino } = fstatSync(fd, { bigint: true });
    const earlier = this.unsynced.get(ino);
    if (earlier === undefined) this.unsynced.set(ino, fd);
    else closeSync(fd);
    return earlier ?? fd;
  }

  /**
   * Returns false if the file had to be set aside or widened first. The caller then tries again.
   */
  private addOrReplace(fd: number, rows: readonly Row[]): boolean {
    const { size } = fstatSync(fd);
    const unchangedEnd = this.unchangedEnd(fd, size);
    // A file that still ends with our last write needs no other check.
    if (size > 0 && unchangedEnd === size) {
      this.write(fd, size, linesOf(this.freshAmong(rows)));
      return true;
    }
    const form = formOf(fd, size);
    if (form === "foreign" || !isUtf8From(fd, unchangedEnd)) {
      this.onNotice(
        `${quoted(this.file)} is not in the form that the node writes, as after a spreadsheet has ` +
          `saved it. It is kept unchanged as ${quoted(setLogAside(this.file))}, and a new log begins.`,
      );
      return false;
    }
    const end = form === "empty" ? 0 : endWithoutTornRow(fd, size, rows);
    if (end < size) ftruncateSync(fd, end);
    if (end === 0 || !this.earlierIds) syncFolderOf(followLinks(this.file));
    if (form === "nine-columns") {
      widenLog(this.file, fd);
      return false;
    }
    this.earlierIds ??= lastIds(fd, end, this.nodeCell);
    const fresh = this.freshAmong(rows);
    if (fresh.length > 0 || end === 0) this.write(fd, end, continuation(fd, end, fresh));
    return true;
  }

  private freshAmong(rows: readonly Row[]): string[] {
    return rows.filter(({ id }) => !this.earlierIds?.has(id)).map(({ text }) => text);
  }

  private write(fd: number, start: number, text: string): void {
    if (text === "") return;
    const bytes = utf8(text);
    writeAt(fd, start, bytes);
    this.lastWrite = { start, bytes };
  }

  /**
   * The offset up to which the file is known to be as we wrote it. If it had been saved in another
   * encoding, our last write would have moved.
   */
  private unchangedEnd(fd: number, size: number): number {
    if (!this.lastWrite) return 0;
    const { start, bytes } = this.lastWrite;
    const end = start + bytes.length;
    return end <= size && readAt(fd, start, bytes.length).equals(bytes) ? end : 0;
  }

  // Syncs even if every row was there already: the process that wrote them may have died before it
  // synced.
  async sync(): Promise<void> {
    const fds = [...this.unsynced.values()];
    this.unsynced.clear();
    try {
      for (const fd of fds) await syncData(fd);
    } finally {
      fds.forEach((fd) => closeSync(fd));
    }
  }
}

/**
 * An unfinished last line may go only if it is the start of a row that is coming again, so that
 * every byte of it comes back. Anything else may be the user's, or another node's.
 */
function endWithoutTornRow(fd: number, size: number, coming: readonly Row[]): number {
  const [last] = linesBefore(fd, size);
  if (!last || isTerminated(last.bytes)) return size;
  return coming.some(({ text }) => isTornFrom(text, last.bytes)) ? last.start : size;
}

/**
 * The ids of this node's last rows. Other nodes' rows are skipped, however many there are. A row
 * that names no node may be ours.
 */
function lastIds(fd: number, end: number, nodeCell: string, count = REMEMBERED_ROWS): Set<string> {
  const ids = new Set<string>();
  for (const { bytes } of linesBefore(fd, end)) {
    const row = recogniseRow(bytes);
    if (row && (!row.node || row.node === nodeCell)) ids.add(row.id);
    if (ids.size === count) break;
  }
  return ids;
}

/** The text that adds the rows, after a header or the end of a torn line, where one is needed. */
function continuation(fd: number, end: number, rows: readonly string[]): string {
  const [last] = linesBefore(fd, end);
  const opening = !last ? [HEADER] : isTerminated(last.bytes) ? [] : [closingQuoteFor(last.bytes)];
  return linesOf([...opening, ...rows]);
}

/** A quote left open would swallow every row after it. */
function closingQuoteFor(fragment: Buffer): string {
  return fragment.toString().split('"').length % 2 === 0 ? '"' : "";
}
