import type { Hex } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import type { Line } from "../../../store/lines.js";
import { hashesOf } from "../../blocks.js";
import type { Stretch } from "../block-list.js";
import { GENESIS_BLOCK } from "../genesis.js";
import type { LockedLines } from "./locked-lines.js";
import { emptyBlocksAfter, type Tip } from "../miner.js";
import {
  decodeLine,
  FILE_KIND,
  isEmptyBlockLine,
  RECORD_BLOCKS_MAX,
  type AddressRecord,
  type BlockRecord,
  type ChainRecord,
  type EmptyBlocksRecord,
  type ForkRecord,
} from "./records.js";

/**
 * Reading one of version 1's empty blocks means reading its whole stretch again, so stretches are
 * kept this short.
 */
const STRETCH_LINES_MAX = 256;

export type Entry = BlockRecord | AddressRecord | ForkRecord | Stretch;

interface Source {
  /** May be called only while the file is locked. */
  lines(): LockedLines;
  damagedAt(offset: number): UserError;
}

export const tipAfter = (record: BlockRecord | EmptyBlocksRecord | ForkRecord): Tip => ({
  height: record.height,
  hash: record.kind === "block" ? hashesOf(record.header).hash : record.hash,
});

/** Reads a chain's file from its start, a little more at each call, and checks that it is one chain. */
export class RecordReader {
  /** How many of the bytes read so far describe only empty blocks. */
  emptyBytes = 0;
  private offset = 0;
  private tip = tipAfter(GENESIS_BLOCK);

  constructor(private readonly source: Source) {}

  /** After a refusal, the next call starts again at the line that was refused. */
  readOn(apply: (entry: Entry) => void): void {
    let passedOver = 0;
    let last: Line | undefined;
    const endStretch = (): void => {
      if (last) apply(this.passOver(passedOver, last));
      [passedOver, last] = [0, undefined];
    };
    for (const line of this.source.lines().from(this.offset)) {
      if (isEmptyBlockLine(line.bytes)) {
        last = line;
        if (++passedOver === STRETCH_LINES_MAX) endStretch();
      } else {
        endStretch();
        this.take(line, apply);
      }
    }
    endStretch();
  }

  decode({ bytes, start }: Line): ChainRecord {
    const record = decodeLine(bytes.toString("utf8", 0, bytes.length - 1), start);
    if (!record) throw this.source.damagedAt(start);
    return record;
  }

  private take(line: Line, apply: (entry: Entry) => void): void {
    const record = this.decode(line);
    if (!this.isNext(record, line.start)) throw this.source.damagedAt(line.start);
    try {
      if (record.kind === "empty") apply(this.stretchOf(record, line.start));
      else if (record.kind !== FILE_KIND) apply(record);
    } catch (error) {
      throw error instanceof UserError ? this.source.damagedAt(line.start) : error;
    }
    if (record.kind !== FILE_KIND && record.kind !== "address") this.tip = tipAfter(record);
    if (record.kind === "empty") this.emptyBytes += line.bytes.length;
    this.offset += line.bytes.length;
  }

  private isNext(record: ChainRecord, offset: number): boolean {
    const added = record.height - this.tip.height;
    if (record.kind === FILE_KIND) return offset === 0;
    if (record.kind === "address") return added === 0;
    if (record.kind === "empty") return added >= 1 && added <= RECORD_BLOCKS_MAX;
    if (record.kind === "fork") return added < 0 && -added <= RECORD_BLOCKS_MAX;
    return added === 1 && hashesOf(record.header).previousHash === this.tip.hash;
  }

  private stretchOf({ height, hash, time }: EmptyBlocksRecord, offset: number): Stretch {
    const previous = this.tip;
    const blocks = (): BlockRecord[] =>
      this.checked(emptyBlocksAfter(previous, height, time), previous, hash, offset);
    return { kind: "stretch", height, hash, time, blocks };
  }

  /**
   * A file can hold half a million of version 1's empty blocks, so only the last of a stretch is
   * checked now. Its place and height show that none before it is lost.
   */
  private passOver(count: number, last: Line): Stretch {
    const [start, previous, record] = [this.offset, this.tip, this.decode(last)];
    if (record.kind !== "block" || record.height !== previous.height + count) {
      throw this.source.damagedAt(last.start);
    }
    const { height, hash } = (this.tip = tipAfter(record));
    this.offset = last.start + last.bytes.length;
    this.emptyBytes += this.offset - start;
    return this.storedStretch(start, previous, { height, hash });
  }

  /** A method of its own, so that the closure keeps no bytes of the file alive. */
  private storedStretch(start: number, previous: Tip, { height, hash }: Tip): Stretch {
    const blocks = (): BlockRecord[] => {
      const found: BlockRecord[] = [];
      for (const line of this.source.lines().from(start)) {
        const record = this.decode(line);
        if (record.kind !== "block") throw this.source.damagedAt(line.start);
        if (found.push(record) === height - previous.height) break;
      }
      return this.checked(found, previous, hash, start);
    };
    return { kind: "stretch", height, hash, blocks };
  }

  /** Returns the blocks after checking that they form a chain from the one tip to the other. */
  private checked(blocks: BlockRecord[], from: Tip, toHash: Hex, offset: number): BlockRecord[] {
    let { hash } = from;
    for (const { header } of blocks) {
      const hashes = hashesOf(header);
      if (hashes.previousHash !== hash) throw this.source.damagedAt(offset);
      hash = hashes.hash;
    }
    if (hash !== toHash) throw this.source.damagedAt(offset);
    return blocks;
  }
}
