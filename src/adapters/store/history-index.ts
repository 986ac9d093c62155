// Finds a row of history by its key, in constant memory.
//
// After a header come hash tables, each four times the size of the one before. A row goes into
// the newest, and a search reads a few slots of each: five tables hold 698,368 rows, and eleven
// hold 2.8 billion. So nothing is ever rehashed, and a slot only changes from empty to filled.
// That makes any part of the unsynced writes harmless after a crash: the header tells how much of
// history the synced slots cover, and the rest is added again.
import { randomBytes } from "node:crypto";
import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync } from "node:fs";
import { asBuffer, toHex, utf8, type Hex } from "../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../base/formats.js";
import { sha256 } from "../../bitcoin/hash.js";
import { OWNER_ONLY, readAt, syncData, writeAt } from "./disk.js";
import { NEWLINE } from "./lines.js";
import { isIntact, seal } from "./sealed-line.js";

const VERSION = FORMAT_VERSIONS.historyIndex;
const HEADER_BYTES = 512;
const FIRST_TABLE_SLOTS = 4096;
const TABLE_GROWTH = 4;
const SLOTS_PER_ROW = 2;
const SLOTS_PER_READ = 16;

// A slot is a part of the key's hash, then the row's position in history.
const TAG_BYTES = 10;
const POSITION_BYTES = 6;
const SLOT_BYTES = TAG_BYTES + POSITION_BYTES;

/** How much of which history an index covers. */
interface Coverage {
  readonly historyBytes: number;
  /** Stands for the content of those bytes. */
  readonly historyMark: Hex;
}

interface Header extends Coverage {
  readonly version: number;
  /** Keeps a peer from choosing keys that crowd one place. */
  readonly salt: Hex;
  readonly rows: number;
}

interface Table {
  readonly start: number;
  readonly slots: number;
}

export class HistoryIndex {
  private readonly fd: number;
  private readonly salt: Hex;
  private rows: number;
  private savedRows: number;
  private fileBytes: number;
  private readonly slots = Buffer.alloc(SLOTS_PER_READ * SLOT_BYTES);
  /** The rows from this position on have yet to be added. */
  readonly resumeAt: number;

  /** Starts empty if the file is missing, damaged, or was made for another history. */
  constructor(file: string, matchesHistory: (coverage: Coverage) => boolean) {
    this.fd = openSync(file, constants.O_RDWR | constants.O_CREAT, OWNER_ONLY);
    try {
      const found = this.readHeader();
      const header = found && matchesHistory(found) ? found : undefined;
      if (!header) ftruncateSync(this.fd, 0);
      this.salt = header?.salt ?? toHex(randomBytes(16));
      this.rows = this.savedRows = header?.rows ?? 0;
      this.resumeAt = header?.historyBytes ?? 0;
      this.fileBytes = fstatSync(this.fd).size;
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
    const table = tablesFor(this.rows + 1).at(-1) as Table;
    if (this.fileBytes < endOf(table)) ftruncateSync(this.fd, (this.fileBytes = endOf(table)));

    const hash = this.hashOf(key);
    const { matches, freeAt } = this.probe(table, hash);
    this.rows++;
    // A slot that was written before a crash may be there already.
    if (matches.includes(position)) return;
    if (freeAt === undefined)
      throw new Error("The index of history has no free slot. Delete it, and it is rebuilt.");
    hash.writeUIntBE(position, TAG_BYTES, POSITION_BYTES);
    writeAt(this.fd, freeAt, hash.subarray(0, SLOT_BYTES));
  }

  /** Where the row may be. The caller checks, since a slot can outlive a restored backup. */
  positionsOf(key: string): number[] {
    const hash = this.hashOf(key);
    return tablesFor(this.rows).flatMap((table) => this.probe(table, hash).matches);
  }

  /** The header is written only after the slots that it vouches for are on disk. */
  async save(coverage: Coverage): Promise<void> {
    await syncData(this.fd);
    const header: Header = { version: VERSION, salt: this.salt, rows: this.rows, ...coverage };
    writeAt(this.fd, 0, seal(JSON.stringify(header)).bytes);
    this.savedRows = this.rows;
  }

  close(): void {
    closeSync(this.fd);
  }

  private readHeader(): Header | undefined {
    const bytes = readAt(this.fd, 0, HEADER_BYTES);
    const line = bytes.subarray(0, bytes.indexOf(NEWLINE) + 1);
    if (!isIntact(line)) return undefined;
    const header = JSON.parse(line.toString()) as Header;
    if (header.version !== VERSION) return undefined;
    const newest = tablesFor(header.rows).at(-1);
    return newest && fstatSync(this.fd).size < endOf(newest) ? undefined : header;
  }

  private hashOf(key: string): Buffer {
    return asBuffer(sha256(utf8(this.salt + key)));
  }

  /** Reads from the hash's own slot onward and around, up to the first that is empty. */
  private probe(table: Table, hash: Buffer): { matches: number[]; freeAt?: number } {
    const { slots } = this;
    const home = hash.readUIntBE(TAG_BYTES, POSITION_BYTES) % table.slots;
    const matches: number[] = [];
    for (let seen = 0; seen < table.slots;) {
      const first = (home + seen) % table.slots;
      const count = Math.min(SLOTS_PER_READ, table.slots - first);
      const start = table.start + first * SLOT_BYTES;
      const length = readSync(this.fd, slots, 0, count * SLOT_BYTES, start);
      for (let at = 0; at < length; at += SLOT_BYTES) {
        if (isEmptySlot(slots, at)) return { matches, freeAt: start + at };
        const hasTag =
          slots[at] === hash[0] && slots.compare(hash, 0, TAG_BYTES, at, at + TAG_BYTES) === 0;
        if (hasTag) matches.push(slots.readUIntBE(at + TAG_BYTES, POSITION_BYTES));
      }
      seen += count;
    }
    return { matches };
  }
}

function isEmptySlot(slots: Buffer, start: number): boolean {
  for (let at = start; at < start + SLOT_BYTES; at++) if (slots[at] !== 0) return false;
  return true;
}

const endOf = (table: Table): number => table.start + table.slots * SLOT_BYTES;

function tablesFor(rows: number): Table[] {
  const tables: Table[] = [];
  let table: Table = { start: HEADER_BYTES, slots: FIRST_TABLE_SLOTS };
  for (let unplaced = rows; unplaced > 0;) {
    tables.push(table);
    unplaced -= table.slots / SLOTS_PER_ROW;
    table = { start: endOf(table), slots: table.slots * TABLE_GROWTH };
  }
  return tables;
}
