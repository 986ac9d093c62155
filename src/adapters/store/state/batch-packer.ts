// Deflates the batches of a busy journal. The few batches of one payment repeat the same ids, hashes
// and field names, so with the batches before it as its dictionary, each shrinks to about a third.
import type * as Zlib from "node:zlib";
import { lazyPackage } from "../../../base/lazy.js";

const zlib = lazyPackage<typeof Zlib>("node:zlib");

/** About one payment's batches. A longer one costs time, and gains little. */
const DICTIONARY_BYTES = 8 * 1024;
/** The most that a deflated batch holds. */
export const PACKED_BATCH_BYTES_MAX = 16 * 1024;

/** With zlib's defaults, each call takes 300 kB, and the collector's work costs more than the call. */
const SMALL_AND_QUICK = { level: 1, memLevel: 4, windowBits: 14, chunkSize: 2_048 };

/** Its writer and its reader must each `note` every batch since the snapshot, in order. */
export class BatchPacker {
  /** Of all batches so far, as JSON. */
  plainBytes = 0;
  private readonly latest = Buffer.alloc(DICTIONARY_BYTES);

  private get dictionary(): Buffer {
    return this.latest.subarray(Math.max(0, DICTIONARY_BYTES - this.plainBytes));
  }

  note(json: Buffer): void {
    this.plainBytes += json.length;
    const added = json.subarray(-DICTIONARY_BYTES);
    this.latest.copyWithin(0, added.length);
    added.copy(this.latest, DICTIONARY_BYTES - added.length);
  }

  pack(json: Buffer): string {
    const options = { dictionary: this.dictionary, ...SMALL_AND_QUICK };
    return zlib().deflateRawSync(json, options).toString("base64");
  }

  /** Nothing if it is damaged. */
  unpack(packed: string): Buffer | undefined {
    const options = { dictionary: this.dictionary, maxOutputLength: PACKED_BATCH_BYTES_MAX };
    try {
      return zlib().inflateRawSync(Buffer.from(packed, "base64"), options);
    } catch {
      return undefined;
    }
  }
}
