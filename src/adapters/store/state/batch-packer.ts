// Deflates the batches of a busy journal. The few batches of one payment repeat the same ids, hashes
// and field names, so with the batches before it as its dictionary, each shrinks to about a third.
import type * as Zlib from "node:zlib";
import { lazyPackage } from "../../../base/lazy.js";

const zlib = lazyPackage<typeof Zlib>("node:zlib");

/** About one payment's batches. A longer one costs time, and gains little. */
const DICTIONARY_BYTES = 8 * 1024;
/** The most that a deflated batch holds. */
export const PACKED_BATCH_BYTES_MAX = 16 * 1024;

/** Its writer and its reader must each `note` every batch since the snapshot, in order. */
export class BatchPacker {
  /** Of all batches so far, as JSON. */
  plainBytes = 0;
  private dictionary: Buffer = Buffer.alloc(0);

  note(json: Buffer): void {
    this.plainBytes += json.length;
    const latest = Buffer.concat([this.dictionary, json.subarray(-DICTIONARY_BYTES)]);
    this.dictionary = latest.subarray(-DICTIONARY_BYTES);
  }

  pack(json: Buffer): string {
    const options = { dictionary: this.dictionary, level: 1, memLevel: 5 };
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
