import { closeSync, constants, ftruncateSync, openSync } from "node:fs";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { plural, quoted } from "../../../base/text.js";
import { keysOfRow } from "../../../core/records/history/row.js";
import { recordToJson } from "../../../core/records/read.js";
import type { HistoryRow } from "../../../core/records/schemas/history.js";
import type { History, Stretch } from "../../../node/ports/store.js";
import { appendSynced, keepPrivate, OWNER_ONLY, readAt, syncData, syncFolderOf } from "../disk.js";
import { explaining, explainingAsync } from "../file-errors.js";
import { isTerminated, linesBefore, linesFrom, NEWLINE } from "../lines.js";
import { indexFileOf, outlineFileOf } from "../paths.js";
import { checksumOf, isIntact, seal } from "../sealed-line.js";
import { WriteGate } from "../write-gate.js";
import { HistoryIndex } from "./history-index.js";
import { OutlineFile } from "./outline-file.js";
import { Outline } from "./outline.js";
import { rowIn, storedRowIn } from "./stored-row.js";

/** Bounds the rows that a start after a crash must add to the index again. */
const UNSAVED_INDEX_ROWS_MAX = 8_192;
/** Enough of a line's end to hold its checksum. */
const MARK_BYTES = 32;
const CARRIAGE_RETURN = 0x0d;

/** One JSON line for each row. The caller holds the file's lock, and has run `checkHistory`. */
export class FileHistory implements History {
  readonly notices: string[] = [];
  firstHoleAt?: number;
  private readonly gate: WriteGate;
  private readonly index: HistoryIndex;
  private fileBytes: number;
  /** Set once the file's end is known. */
  private stretches!: Outline;
  private isIndexWhole = true;
  /** Set while the index lacks a row that it had. Only the next start can say what that means. */
  private unindexedAt?: number;

  private constructor(
    private readonly file: string,
    private readonly fd: number,
  ) {
    this.gate = new WriteGate(file);
    this.index = explaining("write", indexFileOf(file), () => {
      return new HistoryIndex(indexFileOf(file), ({ historyBytes, historyMark }) => {
        return markAt(fd, historyBytes) === historyMark;
      });
    });
    this.fileBytes = this.index.resumeAt;
    if (this.index.isNameTaken) {
      this.notices.push(
        `${quoted(indexFileOf(file))} is not an index of history, or its start is damaged. It was ` +
          `left as it is. Move or delete it: until then, each start reads the whole history.`,
      );
    }
  }

  static open(file: string): Promise<FileHistory> {
    return explainingAsync("write", file, async () => {
      const fd = openSync(file, constants.O_RDWR | constants.O_CREAT, OWNER_ONLY);
      let history: FileHistory | undefined;
      try {
        keepPrivate(file);
        // A killed process may have written rows without syncing them. Once `find` reports them,
        // the live state lets them go.
        await syncData(fd);
        syncFolderOf(file);
        history = new FileHistory(file, fd);
        await history.catchUp();
        const shelf = new OutlineFile(outlineFileOf(file), (position) => markAt(fd, position));
        history.stretches = new Outline(history, shelf, history.fileBytes);
        return history;
      } catch (error) {
        history?.index.close();
        closeSync(fd);
        throw error;
      }
    });
  }

  append(rows: readonly HistoryRow[]): Promise<void> {
    return this.gate.pass(async () => {
      if (rows.length === 0) return;
      const version = FORMAT_VERSIONS.history;
      let previous = markAt(this.fd, this.fileBytes);
      const lines = rows.map(({ key, aliases, kind, data }) => {
        const { bytes } = seal(recordToJson({ version, previous, key, aliases, kind, data }));
        previous = checksumOf(bytes.subarray(-MARK_BYTES));
        return { keys: keysOfRow({ key, aliases }), bytes };
      });
      await appendSynced(this.fd, this.fileBytes, Buffer.concat(lines.map(({ bytes }) => bytes)));
      const appended = lines.map(({ keys, bytes }, index) => {
        for (const key of keys) this.index.add(key, this.fileBytes);
        this.fileBytes += bytes.length;
        return { row: rows[index]!, next: this.fileBytes };
      });
      await this.stretches.note(appended);
      if (this.index.unsavedRows >= UNSAVED_INDEX_ROWS_MAX) await this.saveIndex();
    });
  }

  find(key: string): Promise<HistoryRow | undefined> {
    return this.reading(() => {
      let answer = this.search(key);
      if (!answer) {
        explaining("write", indexFileOf(this.file), () => this.rebuildIndex());
        answer = this.search(key);
      }
      if (answer?.row) return answer.row;
      // To answer "not there" could pay twice, or let a cheating peer's old commitment pass.
      if (this.unindexedAt !== undefined) throw this.damagedAt(this.unindexedAt);
      if (answer) return undefined;
      throw new UserError(
        `${quoted(indexFileOf(this.file))} does not read back as it was written. Check the disk.`,
      );
    });
  }

  recent(
    count: number,
    isWanted: (row: HistoryRow) => boolean = () => true,
  ): Promise<HistoryRow[]> {
    return this.reading(() => {
      const rows: HistoryRow[] = [];
      for (const { bytes } of linesBefore(this.fd, this.fileBytes)) {
        if (rows.length >= count) break;
        const row = rowIn(bytes);
        if (row && isWanted(row)) rows.push(row);
      }
      return rows.reverse();
    });
  }

  end(): Promise<number> {
    return this.reading(() => this.fileBytes);
  }

  from(position: number, count: number): Promise<{ row: HistoryRow; next: number }[]> {
    return this.reading(() => {
      const found: { row: HistoryRow; next: number }[] = [];
      for (const { start, bytes } of linesFrom(this.fd, position)) {
        // What is beyond the end is being written, and is not synced yet.
        if (found.length >= count || start >= this.fileBytes) break;
        const row = rowIn(bytes);
        if (row) found.push({ row, next: start + bytes.length });
      }
      return found;
    });
  }

  outline(): Promise<Stretch[]> {
    return this.stretches.read();
  }

  close(): Promise<void> {
    return this.gate.close(async (hasFailed) => {
      try {
        if (!hasFailed && this.index.unsavedRows > 0) await this.saveIndex();
      } finally {
        this.index.close();
        closeSync(this.fd);
      }
    });
  }

  /** Nothing if the index is damaged, or does not lead to the row that it has for this key. */
  private search(key: string): { row?: HistoryRow } | undefined {
    const positions = this.isIndexWhole ? this.index.positionsOf(key) : undefined;
    if (!positions) return undefined;
    if (positions.length === 0) return {};
    const position = positions.reduce((a, b) => Math.max(a, b));
    const [line] = this.isLineStart(position) ? linesFrom(this.fd, position) : [];
    if (!line) return undefined;
    const row = rowIn(line.bytes);
    if (!row) throw this.damagedAt(position);
    return keysOfRow(row).includes(key) ? { row } : undefined;
  }

  /** In one go, so that no row is added meanwhile, and no search sees a part of it. */
  private rebuildIndex(): void {
    this.isIndexWhole = false;
    this.unindexedAt = undefined;
    this.index.clear();
    let end = 0;
    for (const { start, bytes } of linesFrom(this.fd, 0)) {
      if (start >= this.fileBytes) break;
      const row = rowIn(bytes);
      const keys = row ? keysOfRow(row) : [];
      for (const key of keys) this.index.add(key, start);
      if (keys.length === 0) this.unindexedAt ??= start;
      end = start + bytes.length;
    }
    if (end < this.fileBytes) this.unindexedAt ??= end;
    this.isIndexWhole = true;
  }

  /** Indexes the rows that the index does not cover, and drops a torn last one. */
  private async catchUp(): Promise<void> {
    let damagedRows = 0;
    let previous = markAt(this.fd, this.fileBytes);
    for (const line of linesFrom(this.fd, this.fileBytes)) {
      const bytes = isTerminated(line.bytes) ? line.bytes : await this.mendEnd(line.bytes);
      if (!bytes) break;
      const { row, previous: follows } = storedRowIn(bytes) ?? {};
      const keys = row ? keysOfRow(row) : [];
      // A copy made through Windows has other line ends, and so other marks.
      const followsOn = follows === previous || bytes.at(-2) === CARRIAGE_RETURN;
      if (!row || !followsOn) this.firstHoleAt ??= line.start;
      previous = checksumOf(bytes.subarray(-MARK_BYTES));
      for (const key of keys) this.index.add(key, line.start);
      if (keys.length === 0) damagedRows++;
      this.fileBytes += bytes.length;
    }
    if (this.fileBytes > this.index.resumeAt) await this.saveIndex();
    // The node starts all the same: while it is down, nothing guards its channels.
    if (damagedRows > 0) {
      this.notices.push(`Skipped ${plural(damagedRows, "damaged row")} of ${quoted(this.file)}.`);
    }
  }

  /** Keeps a last row that lacks only its newline, and cuts off any other. */
  private async mendEnd(tail: Buffer): Promise<Buffer | undefined> {
    const line = Buffer.concat([tail, Buffer.of(NEWLINE)]);
    if (!isIntact(line)) {
      ftruncateSync(this.fd, this.fileBytes);
      return undefined;
    }
    await appendSynced(this.fd, this.fileBytes + tail.length, Buffer.of(NEWLINE));
    return line;
  }

  private async saveIndex(): Promise<void> {
    if (!this.isIndexWhole || this.unindexedAt !== undefined) return;
    const historyMark = markAt(this.fd, this.fileBytes);
    await this.index.save({ historyBytes: this.fileBytes, historyMark });
  }

  private isLineStart(position: number): boolean {
    if (position >= this.fileBytes) return false;
    return position === 0 || readAt(this.fd, position - 1, 1)[0] === NEWLINE;
  }

  private damagedAt(position: number): UserError {
    return new UserError(
      `The row at byte ${position} of ${quoted(this.file)} is damaged. ` +
        `Stop the node, and delete the row's line. The next start takes back what payments.log has.`,
    );
  }

  private reading<T>(read: () => T): Promise<T> {
    return new Promise((resolve) => {
      this.gate.assertOpen();
      resolve(explaining("read", this.file, read));
    });
  }
}

/** Each row holds the mark of all before it, so the end of a history stands for the whole. */
function markAt(fd: number, end: number): Hex {
  const length = Math.min(end, MARK_BYTES);
  return checksumOf(readAt(fd, end - length, length));
}
