// One hash table of history's index: two copies of a directory, and then buckets of slots.
//
// The directory has a count and a checksum for each bucket, and is held in memory. A bucket is
// believed only as far as it agrees with that. So one that is changed, wiped, misplaced or out of
// date shows as damaged, and slots that a crash left beyond its count are simply written over.
import { crc32 } from "node:zlib";
import { readAt, writeAt } from "../disk.js";

const FIRST_TABLE_BUCKETS = 32;
const TABLE_GROWTH = 4;
const BUCKET_SLOTS = 128;
/** Half full, so that a bucket hardly ever runs over into the next. */
const KEYS_PER_BUCKET = BUCKET_SLOTS / 2;

// A slot is a part of the key's hash, then the row's position in history.
const TAG_BYTES = 10;
const POSITION_BYTES = 6;
const SLOT_BYTES = TAG_BYTES + POSITION_BYTES;
const BUCKET_BYTES = BUCKET_SLOTS * SLOT_BYTES;

// An entry of the directory is the count, then the CRC-32 of that many slots.
const COUNT_BYTES = 1;
const ENTRY_BYTES = COUNT_BYTES + 4;

/** Which of the directory's two places. A save leaves alone the one that the header names. */
export type Copy = 0 | 1;

export class IndexTable {
  /** The offset in the file just after it. */
  readonly end: number;
  /** How many keys it takes, together with the tables before it. */
  readonly keysMax: number;
  private readonly directory: Buffer;
  private readonly slotsStart: number;

  private constructor(
    private readonly fd: number,
    private readonly start: number,
    private readonly buckets: number,
    keysBefore: number,
  ) {
    this.directory = Buffer.alloc(buckets * ENTRY_BYTES);
    const directoryBuckets = Math.ceil((start + 2 * this.directory.length) / BUCKET_BYTES);
    this.slotsStart = directoryBuckets * BUCKET_BYTES;
    this.end = this.slotsStart + buckets * BUCKET_BYTES;
    this.keysMax = keysBefore + buckets * KEYS_PER_BUCKET;
  }

  static first(fd: number, start: number): IndexTable {
    return new IndexTable(fd, start, FIRST_TABLE_BUCKETS, 0);
  }

  next(): IndexTable {
    return new IndexTable(this.fd, this.end, this.buckets * TABLE_GROWTH, this.keysMax);
  }

  add(hash: Buffer, position: number): void {
    let bucket = this.homeOf(hash);
    while (this.countOf(bucket) === BUCKET_SLOTS) bucket = (bucket + 1) % this.buckets;
    const count = this.countOf(bucket);
    const slot = Buffer.alloc(SLOT_BYTES, hash.subarray(0, TAG_BYTES));
    slot.writeUIntBE(position, TAG_BYTES, POSITION_BYTES);
    writeAt(this.fd, this.startOf(bucket) + count * SLOT_BYTES, slot);

    const checksum = crc32(slot, this.checksumOf(bucket));
    this.directory.writeUInt8(count + 1, bucket * ENTRY_BYTES);
    this.directory.writeUInt32BE(checksum, bucket * ENTRY_BYTES + COUNT_BYTES);
  }

  /** Nothing if a bucket that could hold the hash is damaged. */
  positionsOf(hash: Buffer): number[] | undefined {
    const positions: number[] = [];
    for (let bucket = this.homeOf(hash); ; bucket = (bucket + 1) % this.buckets) {
      const count = this.countOf(bucket);
      const slots = readAt(this.fd, this.startOf(bucket), count * SLOT_BYTES);
      if (slots.length < count * SLOT_BYTES || crc32(slots) !== this.checksumOf(bucket)) {
        return undefined;
      }
      for (let at = 0; at < slots.length; at += SLOT_BYTES) {
        const hasTag =
          slots[at] === hash[0] && slots.compare(hash, 0, TAG_BYTES, at, at + TAG_BYTES) === 0;
        if (hasTag) positions.push(slots.readUIntBE(at + TAG_BYTES, POSITION_BYTES));
      }
      if (count < BUCKET_SLOTS) return positions;
    }
  }

  readDirectory(copy: Copy): void {
    const { length } = this.directory;
    readAt(this.fd, this.start + copy * length, length).copy(this.directory);
  }

  writeDirectory(copy: Copy): void {
    writeAt(this.fd, this.start + copy * this.directory.length, this.directory);
  }

  /** Goes on from the checksum of the directories before it. */
  directoryChecksum(before: number): number {
    return crc32(this.directory, before);
  }

  private homeOf(hash: Buffer): number {
    return hash.readUInt32BE(TAG_BYTES) % this.buckets;
  }

  private startOf(bucket: number): number {
    return this.slotsStart + bucket * BUCKET_BYTES;
  }

  private countOf(bucket: number): number {
    return this.directory.readUInt8(bucket * ENTRY_BYTES);
  }

  private checksumOf(bucket: number): number {
    return this.directory.readUInt32BE(bucket * ENTRY_BYTES + COUNT_BYTES);
  }
}
