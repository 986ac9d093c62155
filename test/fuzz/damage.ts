import { FILLER } from "../../src/adapters/store/sealed-line.js";

const EDIT_BYTES = 4;
const EDITS_MAX = 8;

export const EDIT = { change: 0, insert: 1, cut: 2, repeat: 3, zero: 4, fill: 5 } as const;

/** One edit, as `damage` reads it. */
export const edit = (what: number, place: number, value: number): Uint8Array =>
  Uint8Array.of(what, place >> 8, place & 0xff, value);

/**
 * Each edit is four bytes: what to do, where (two), and a byte or a length. For a file that is
 * mostly empty, `places` lists the offsets to choose from.
 */
export function damage(file: Buffer, edits: Buffer, places?: readonly number[]): Buffer {
  const end = Math.min(edits.length, EDITS_MAX * EDIT_BYTES);
  for (let at = 0; at + EDIT_BYTES <= end; at += EDIT_BYTES) {
    const [where, value] = [edits.readUInt16BE(at + 1), edits[at + 3]];
    const place = places ? places[where % places.length] : where % (file.length + 1);
    const [before, after] = [file.subarray(0, place), file.subarray(place)];
    const rests = [
      [Buffer.of(value), after.subarray(1)],
      [Buffer.of(value), after],
      [after.subarray(value)],
      [after.subarray(0, value), after],
      [Buffer.alloc(value), after.subarray(value)],
      [Buffer.alloc(value, FILLER), after.subarray(value)],
    ];
    file = Buffer.concat([before, ...rests[edits[at] % rests.length]]);
  }
  return file;
}
