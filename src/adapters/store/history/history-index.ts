// Finds a row of history by its key, without reading the rest.
//
// After a header come hash tables, each four times the size of the one before. A key goes into
// the newest, and a search reads one bucket of each: five tables hold 698,368 keys, and eleven
// hold 2.8 billion. So nothing is ever rehashed, and a slot that has been saved never changes.
// That makes any part of the unsynced writes harmless after a crash: the header tells how much of
// history the synced slots cover, and the rest is added again.
//
// The header has a checksum of the tables' directories, and those have one of each bucket. So the
// answer "not there", on which a node pays, rests only on bytes that are as they were written.
import { randomBytes } from "node:crypto";
import { closeSync, fdatasyncSync, fstatSync, ftruncateSync } from "node:fs";
import { asBuffer, toHex, utf8, type Hex } from "../../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { readAt, syncData, writeAt } from "../disk.js";
import { HEADER_BYTES, openIndexFile } from "./index-file.js";
import { IndexTable, type Copy } from "./index-table.js";
import { NEWLINE } from "../lines.js";
import { isIntact, seal } from "../sealed-line.js";

const VERSION = FORMAT_VERSIONS.historyIndex;

/** How much of which history an index covers. */
interface Coverage {
  readonly historyBytes: number;
  /** Stands for the content of those bytes. */
  readonly historyMark: Hex;
}

const MATCHES_NO_HISTORY: Coverage = { historyBytes: 0, historyMark: "" };

interface Header extends Coverage {
  readonly version: number;
  /** Keeps a peer from choosing keys that crowd one place. */
  readonly salt: Hex;
  readonly rows: number;
  readonly copy: Copy;
  readonly directories: number;
}

export class HistoryIndex {
  /** Another file has its name, so it lasts only until it is closed. */
  readonly isNameTaken: boolean;
  /** The rows from this position on have yet to be added. */
  readonly resumeAt: number = 0;
  private readonly fd: number;
  private tables: IndexTable[] = [];
  private salt: Hex = "";
  private rows = 0;
  private savedRows = 0;
  private copy: Copy = 0;

  /** Starts empty if the file is missing, damaged, or was made for another history. */
  constructor(file: string, matchesHistory: (coverage: Coverage) => boolean) {
    ({ fd: this.fd, isNameTaken: this.isNameTaken } = openIndexFile(file));
    try {
      const header = this.readHeader();
      if (header && matchesHistory(header) && this.load(header))
        this.resumeAt = header.historyBytes;
      else this.clear();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get unsavedRows(): number {
    return this.rows - this.savedRows;
  }

  /** Rows are added in the order of history, and only once they are synced there. */
  add(key: string, position: number): void {
    if (this.rows === 0) {
      // By its header the file is known as ours, also after a power cut.
      writeAt(this.fd, 0, this.headerOf(MATCHES_NO_HISTORY));
      fdatasyncSync(this.fd);
    }
    if (this.rows === this.keysMax) ftruncateSync(this.fd, this.addTable().end);
    this.tables.at(-1)!.add(this.hashOf(key), position);
    this.rows++;
  }

  /** Where the rows with this key are. Nothing if the index is damaged, and cannot tell. */
  positionsOf(key: string): number[] | undefined {
    const hash = this.hashOf(key);
    const found = this.tables.map((table) => table.positionsOf(hash));
    return found.every((each) => each !== undefined) ? found.flat() : undefined;
  }

  /** The header is written only after the slots and directories that it vouches for are on disk. */
  async save(coverage: Coverage): Promise<void> {
    this.copy = this.copy === 0 ? 1 : 0;
    for (const table of this.tables) table.writeDirectory(this.copy);
    // Taken now, so that it matches nothing if the index is cleared during the sync.
    const header = this.headerOf(coverage);
    this.savedRows = this.rows;
    await syncData(this.fd);
    writeAt(this.fd, 0, header);
  }

  clear(): void {
    ftruncateSync(this.fd, 0);
    this.tables = [];
    this.salt = toHex(randomBytes(16));
    this.rows = this.savedRows = 0;
  }

  close(): void {
    closeSync(this.fd);
  }

  private get keysMax(): number {
    return this.tables.at(-1)?.keysMax ?? 0;
  }

  private get directories(): number {
    return this.tables.reduce((checksum, table) => table.directoryChecksum(checksum), 0);
  }

  private addTable(): IndexTable {
    const table = this.tables.at(-1)?.next() ?? IndexTable.first(this.fd, HEADER_BYTES);
    this.tables.push(table);
    return table;
  }

  private headerOf(coverage: Coverage): Buffer {
    const { salt, rows, copy, directories } = this;
    const header: Header = { version: VERSION, salt, rows, copy, directories, ...coverage };
    return seal(JSON.stringify(header)).bytes;
  }

  private readHeader(): Header | undefined {
    const bytes = readAt(this.fd, 0, HEADER_BYTES);
    const line = bytes.subarray(0, bytes.indexOf(NEWLINE) + 1);
    if (!isIntact(line)) return undefined;
    try {
      const header = JSON.parse(line.toString()) as Header;
      const { version, rows, historyBytes, copy } = header;
      const areCounts = [rows, historyBytes].every(
        (each) => Number.isSafeInteger(each) && each >= 0,
      );
      return version === VERSION && areCounts && (copy === 0 || copy === 1) ? header : undefined;
    } catch {
      return undefined;
    }
  }

  /** Whether the directories are there, and are those that the header vouches for. */
  private load({ salt, rows, copy, directories }: Header): boolean {
    [this.salt, this.rows, this.savedRows, this.copy] = [salt, rows, rows, copy];
    const { size } = fstatSync(this.fd);
    while (this.keysMax < rows) {
      const table = this.addTable();
      if (size < table.end) return false;
      table.readDirectory(copy);
    }
    return this.directories === directories;
  }

  private hashOf(key: string): Buffer {
    return asBuffer(sha256(utf8(this.salt + key)));
  }
}
