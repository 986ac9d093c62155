import { closeSync, ftruncateSync, openSync, statSync } from "node:fs";
import type { Hex } from "../../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import { recordToJson } from "../../../core/records/read.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import type { Store } from "../../../node/ports/store.js";
import { appendSynced, keepPrivate, replaceFile, syncData } from "../disk.js";
import { explainingAsync } from "../file-errors.js";
import { FILLER } from "../sealed-line.js";
import { WriteGate } from "../write-gate.js";
import { BatchPacker, PACKED_BATCH_BYTES_MAX } from "./batch-packer.js";
import { quickSync } from "./quick-sync.js";
import { settleStateFile, type FoundState } from "./state-file.js";
import {
  applyChange,
  batchToJson,
  encodeBatch,
  encodeRecords,
  encodeSnapshot,
  type Records,
} from "./state-format.js";

/** Without this floor, a small state would be compacted every few commits. */
export const COMPACTION_JOURNAL_BYTES_MIN = 4 * 1024 * 1024;
/**
 * A write within the file's size syncs in half the time, since the file system has nothing of its
 * own to record. So a busy journal gets filler ahead of its end, for its next small lines. Each of
 * their bytes is then written twice, which is why they are deflated.
 */
const SPARE_BYTES = 128 * 1024;
const BUSY_JOURNAL_BYTES = 32 * 1024;
const SMALL_LINE_BYTES = SPARE_BYTES / 8;

/** A snapshot, then one line for each batch. The caller holds the file's lock. */
export class JournalStore implements Store {
  readonly notices: string[] = [];
  private readonly gate: WriteGate;
  private readonly records: Records;
  private fd?: number;
  private snapshotBytes = 0;
  private fileBytes = 0;
  /** Where the filler after the last line ends. */
  private spareEnd = 0;
  /** Its records are then written anew, by one rename, before anything is added to them. */
  private isOfEarlierVersion = false;
  private lastChecksum: Hex = "";
  private packer = new BatchPacker();
  private readonly quickSync = quickSync();

  private constructor(
    private readonly file: string,
    private readonly keyCheck: Hex,
    private readonly openedWith: readonly Change[],
  ) {
    this.gate = new WriteGate(file);
    this.records = encodeRecords(openedWith);
  }

  static async open(file: string, keyCheck: Hex, found?: FoundState): Promise<JournalStore> {
    const store = new JournalStore(file, keyCheck, found?.records ?? []);
    try {
      await explainingAsync("write", file, () => (found ? store.resume(found) : store.compact()));
    } catch (error) {
      store.closeFile();
      throw error;
    }
    return store;
  }

  load(): Change[] {
    return [...this.openedWith];
  }

  commit(changes: readonly Change[]): Promise<void> {
    return this.gate.pass(async () => {
      if (changes.length === 0) return;
      const batch = changes.map((change) => ({ change, json: recordToJson(change) }));
      // Compaction comes first, so that its failure never rejects a batch that is stored.
      // What counts is what a start after a crash would have to parse.
      const isDue =
        this.packer.plainBytes > Math.max(this.snapshotBytes, COMPACTION_JOURNAL_BYTES_MIN);
      if (isDue || this.isOfEarlierVersion) await this.compact();
      const line = this.nextLine(batchToJson(batch));
      const sync = line.bytes.length < SMALL_LINE_BYTES ? this.quickSync : syncData;
      await appendSynced(this.openFile(), this.fileBytes, this.withSpare(line.bytes), sync);
      this.fileBytes += line.bytes.length;
      this.lastChecksum = line.checksum;
      for (const change of batch) applyChange(this.records, change);
    });
  }

  close(): Promise<void> {
    return this.gate.close(async (hasFailed) => {
      this.closeFile();
      if (!hasFailed && this.journalBytes() > 0) await this.compact();
    });
  }

  private nextLine(json: string): ReturnType<typeof encodeBatch> {
    const plain = Buffer.from(json);
    const isPacked = this.isBusy() && plain.length <= PACKED_BATCH_BYTES_MAX;
    const batch = isPacked ? Buffer.from(`"${this.packer.pack(plain)}"`) : plain;
    const line = encodeBatch(this.lastChecksum, batch);
    this.packer.note(plain);
    return line;
  }

  private isBusy(): boolean {
    return this.journalBytes() > BUSY_JOURNAL_BYTES;
  }

  private withSpare(line: Buffer): Buffer {
    const end = this.fileBytes + line.length;
    const isWorthIt = this.isBusy() && line.length < SMALL_LINE_BYTES;
    if (end <= this.spareEnd || !isWorthIt) return line;
    this.spareEnd = end + SPARE_BYTES;
    return Buffer.concat([line, Buffer.alloc(SPARE_BYTES, FILLER)]);
  }

  private async resume(found: FoundState): Promise<void> {
    this.snapshotBytes = found.snapshotBytes;
    this.fileBytes = found.wholeBytes;
    this.isOfEarlierVersion = found.version < FORMAT_VERSIONS.state;
    this.lastChecksum = found.lastChecksum;
    this.packer = found.packer;
    this.notices.push(...(await settleStateFile(this.file, found.source)));
    keepPrivate(this.file);
    const fd = this.openFile();
    if (statSync(this.file).size > this.fileBytes) ftruncateSync(fd, this.fileBytes);
    if (found.isTorn) this.notices.push(explainTear(this.file, found));
    // A killed process may have written a batch without syncing it, and we are about to act on it.
    await syncData(fd);
  }

  private async compact(): Promise<void> {
    const snapshot = encodeSnapshot(this.keyCheck, this.records);
    this.closeFile();
    await replaceFile(this.file, snapshot.bytes);
    this.snapshotBytes = this.fileBytes = this.spareEnd = snapshot.bytes.length;
    this.lastChecksum = snapshot.checksum;
    this.packer = new BatchPacker();
    this.isOfEarlierVersion = false;
  }

  private journalBytes(): number {
    return this.fileBytes - this.snapshotBytes;
  }

  private openFile(): number {
    return (this.fd ??= openSync(this.file, "r+"));
  }

  private closeFile(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }
}

function explainTear(file: string, { hasZeros }: FoundState): string {
  const harmless = "stopped while writing it, before anything that depends on it was sent.";
  if (!hasZeros) {
    return `Dropped an unfinished record at the end of ${quoted(file)}. The node ${harmless}`;
  }
  return (
    `Dropped a record that reads as zeros at the end of ${quoted(file)}. If the machine has just ` +
    `crashed or lost power, the node ${harmless} If not, the disk has lost it: check that disk.`
  );
}
