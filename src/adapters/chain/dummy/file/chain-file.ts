import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { closeSync, constants, mkdirSync, openSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { toHex, type Hex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../../../base/formats.js";
import { printable, quoted } from "../../../../base/text.js";
import { fileLocks } from "../../../store/file-lock.js";
import { GENESIS_BLOCK } from "../genesis.js";
import { LockedLines } from "./locked-lines.js";
import type { Tip } from "../miner.js";
import { RecordReader, tipAfter, type Entry } from "./record-reader.js";
import {
  encodeLines,
  FILE_KIND,
  isStartOfChainFile,
  isTornWrite,
  type ChainRecord,
} from "./records.js";

const LOCK_RETRY_MS = 5;

const LIMITS = {
  lockWaitMs: 10_000,
  /** Empty blocks do not count. A node holds all the rest in memory. */
  fileBytes: 256_000_000,
};

const START_AFRESH = "set [bitcoind] dummyChain to another file to start a new chain";

/** What can be done with the file while its lock is held. */
interface OpenChainFile {
  readonly id: Hex;
  /** Reads back from the end, no further than to the last block. */
  tip(): Tip;
  /**
   * Passes on the entries that no earlier call has read. A stretch's `blocks()` works only while
   * the lock is held.
   */
  readOn(apply: (entry: Entry) => void): void;
  append(records: readonly ChainRecord[]): void;
}

/** The append-only file that all the nodes of one dummy chain share. */
export class ChainFile {
  private readonly limits: typeof LIMITS;
  private seen?: { readonly id: Hex; readonly end: number; readonly mark: string };
  private knownTip = tipAfter(GENESIS_BLOCK);
  private locked?: LockedLines;
  private readonly reader = new RecordReader({
    lines: () => {
      assert(this.locked, "the file is locked");
      return this.locked;
    },
    damagedAt: (offset) => this.damagedAt(offset),
  });

  constructor(
    readonly path: string,
    limits: Partial<typeof LIMITS> = {},
  ) {
    this.limits = { ...LIMITS, ...limits };
  }

  /**
   * The work is synchronous, so the lock is held briefly, and nodes in one process never compete
   * for it.
   */
  async withLock<T>(work: (file: OpenChainFile) => T): Promise<T> {
    let descriptor: number | undefined;
    try {
      descriptor = this.open();
      for (let waitedMs = 0; !fileLocks().tryLock(descriptor); waitedMs += LOCK_RETRY_MS) {
        if (waitedMs >= this.limits.lockWaitMs) {
          throw this.fault("stays locked by another process. Resume or stop that process.");
        }
        await delay(LOCK_RETRY_MS);
      }
      this.locked = new LockedLines(descriptor);
      return work(this.view(this.locked));
    } catch (error) {
      throw isSystemError(error) ? this.explain(error) : error;
    } finally {
      this.locked = undefined;
      // Closing releases the lock.
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  /** Differs once the file has been changed or replaced. Absent if the file cannot be found. */
  stamp(): string | undefined {
    try {
      const { ino, size, ctimeNs } = statSync(this.path, { bigint: true });
      return `${ino}:${size}:${ctimeNs}`;
    } catch {
      return undefined;
    }
  }

  private open(): number {
    if (this.seen) return openSync(this.path, constants.O_RDWR);
    mkdirSync(dirname(this.path), { recursive: true });
    return openSync(this.path, constants.O_RDWR | constants.O_CREAT);
  }

  private view(lines: LockedLines): OpenChainFile {
    const opening = lines.opening();
    if (!isStartOfChainFile(opening)) {
      throw this.fault(`holds something else. It was left as it is: ${START_AFRESH}.`);
    }
    refuseNewer("dummyChain", versionIn(opening), this.title, START_AFRESH);
    if (this.seen && lines.end < this.seen.end) throw this.replaced();
    if (!isTornWrite(lines.tail)) throw this.damagedAt(lines.end);
    if (lines.end === 0) lines.append(firstLineOf(toHex(randomBytes(16)), 1));

    const [firstLine] = lines.from(0);
    const first = this.reader.decode(firstLine!);
    if (first.kind !== FILE_KIND) throw this.damagedAt(0);
    const { id, version } = first;
    const { seen } = this;
    // An older copy may have been put back, and have grown again by other nodes' writes.
    const hasForked =
      seen && seen.end > firstLine!.bytes.length && lines.markAt(seen.end) !== seen.mark;
    if (seen && (id !== seen.id || hasForked)) throw this.replaced();
    const remember = (): void => {
      this.seen = { id, end: lines.end, mark: lines.markAt(lines.end) };
    };
    remember();

    return {
      id,
      tip: () => (this.knownTip = this.readTip(lines)),
      readOn: (apply) => this.reader.readOn(apply),
      append: (records) => {
        const bytes = encodeLines(records, lines.end);
        if (!records.every(({ kind }) => kind === "empty"))
          this.checkRoom(lines.end + bytes.length);
        // A reader of version 1 would pass over the record, and go on from the wrong block. So the
        // version is on disk first, and such a reader looks at it each time that it takes the lock.
        if (version === 1 && records.some(({ kind }) => kind === "empty" || kind === "fork")) {
          const raised = firstLineOf(id, FORMAT_VERSIONS.dummyChain);
          if (raised.length !== firstLine!.bytes.length) throw this.damagedAt(0);
          lines.replaceFirst(raised);
        }
        lines.append(bytes);
        remember();
      },
    };
  }

  private checkRoom(fileBytes: number): void {
    if (fileBytes - this.reader.emptyBytes <= this.limits.fileBytes) return;
    throw this.fault(`is full. Nothing was added: ${START_AFRESH}.`);
  }

  private readTip(lines: LockedLines): Tip {
    for (const line of lines.lastFirst()) {
      const record = this.reader.decode(line);
      if (record.kind !== FILE_KIND && record.kind !== "address") return tipAfter(record);
      if (record.height === this.knownTip.height) break;
    }
    return this.knownTip;
  }

  private damagedAt(offset: number): UserError {
    return this.fault(
      `is damaged at or before the line that starts at byte ${offset}. ` +
        `Restore it from a copy, or ${START_AFRESH}.`,
    );
  }

  private replaced(): UserError {
    return this.fault(
      "was removed, replaced or cut short while this node was running. " +
        "Put it back, or restart the node.",
    );
  }

  private explain(error: NodeJS.ErrnoException): UserError {
    if (this.seen && error.code === "ENOENT") return this.replaced();
    return this.fault(
      `cannot be used (${printable(error.message)}). ` +
        "Check its folder and the free disk space, or set [bitcoind] dummyChain to another file.",
    );
  }

  private fault(what: string): UserError {
    return new UserError(`${this.title} ${what}`);
  }

  private get title(): string {
    return `The dummy chain's file ${quoted(this.path)}`;
  }
}

function firstLineOf(id: Hex, version: number): Uint8Array {
  return encodeLines([{ kind: FILE_KIND, version, id, height: 0 }], 0);
}

function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "code" in error && /^E[A-Z]+$/.test(String(error.code));
}
