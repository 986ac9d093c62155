import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { closeSync, constants, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { toHex, type Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../../base/formats.js";
import { printable, quoted } from "../../../base/text.js";
import { fileLocks } from "../../store/file-lock.js";
import { GENESIS_BLOCK } from "./genesis.js";
import { LockedLines, type Line } from "./locked-lines.js";
import {
  decodeLine,
  encodeLines,
  FILE_KIND,
  isStartOfChainFile,
  type BlockRecord,
  type ChainRecord,
} from "./records.js";

const LOCK_RETRY_MS = 5;

const LIMITS = {
  lockWaitMs: 10_000,
  /** A node holds the whole chain in memory. This is about half a million blocks. */
  fileBytes: 256_000_000,
};

const START_AFRESH = "set [bitcoind] dummyChain to another file to start a new chain";

/** What can be done with the file while its lock is held. */
interface OpenChainFile {
  readonly id: Hex;
  /** Reads back from the end, no further than to the last block. */
  tip(): BlockRecord;
  /** The records that no earlier call has returned. */
  unreadRecords(): ChainRecord[];
  append(records: readonly ChainRecord[]): void;
}

/** The append-only file that all the nodes of one dummy chain share. */
export class ChainFile {
  private readonly limits: typeof LIMITS;
  private seen?: { readonly id: Hex; readonly end: number };
  private unreadOffset = 0;
  private knownTip = GENESIS_BLOCK;

  constructor(
    readonly path: string,
    limits: Partial<typeof LIMITS> = {},
  ) {
    this.limits = { ...LIMITS, ...limits };
  }

  /** The work is synchronous, so the lock is brief, and nodes in one process never meet at it. */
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
      return work(this.view(new LockedLines(descriptor)));
    } catch (error) {
      throw isSystemError(error) ? this.explain(error) : error;
    } finally {
      // Closing releases the lock.
      if (descriptor !== undefined) closeSync(descriptor);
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
    if (lines.end === 0) {
      const [version, id] = [FORMAT_VERSIONS.dummyChain, toHex(randomBytes(16))];
      lines.append(encodeLines([{ kind: FILE_KIND, version, id, height: 0 }], 0));
    }
    const id = this.readId(lines);
    if (this.seen && id !== this.seen.id) throw this.replaced();
    this.seen = { id, end: lines.end };

    return {
      id,
      tip: () => (this.knownTip = this.readTip(lines)),
      unreadRecords: () => {
        const records = Array.from(lines.from(this.unreadOffset), (line) => this.decode(line));
        this.unreadOffset = lines.end;
        return records;
      },
      append: (records) => {
        const bytes = encodeLines(records, lines.end);
        if (lines.end + bytes.length > this.limits.fileBytes) {
          throw this.fault(`is full. Nothing was added: ${START_AFRESH}.`);
        }
        lines.append(bytes);
        this.seen = { id, end: lines.end };
      },
    };
  }

  private readTip(lines: LockedLines): BlockRecord {
    for (const line of lines.lastFirst()) {
      const record = this.decode(line);
      if (record.kind === "block") return record;
      if (record.height === this.knownTip.height) break;
    }
    return this.knownTip;
  }

  private readId(lines: LockedLines): Hex {
    const [text = ""] = lines.opening().split("\n", 1);
    const first = this.decode({ text, offset: 0 });
    assert(first.kind === FILE_KIND, "the file opens as a chain's does");
    return first.id;
  }

  private decode({ text, offset }: Line): ChainRecord {
    const record = decodeLine(text, offset);
    if (record) return record;
    throw this.fault(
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

function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "code" in error && /^E[A-Z]+$/.test(String(error.code));
}
