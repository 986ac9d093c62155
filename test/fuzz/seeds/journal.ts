import { encodeBackup } from "../../../src/adapters/backup/format.js";
import type { Seeds } from "../target.js";
import { JOURNAL, KEYS } from "../targets/journal.js";

const CHANGE = '{"table":"links","key":"a","record":{}}';
const HEADING = '"format":"amikopay-state","version":1,"keyCheck":"abababababababab"';

export async function seeds(): Promise<Seeds> {
  const pieces = [];
  const entries = [{ kind: "record", change: JSON.parse(CHANGE) }];
  for await (const piece of encodeBackup(KEYS, entries)) pieces.push(piece);
  return {
    state: [JOURNAL, JOURNAL.subarray(0, -9), Buffer.concat([JOURNAL, Buffer.alloc(9, 0xff)])],
    // Three ways to tear the last line.
    damagedState: [2, 4, 5].map((edit) => {
      const place = JOURNAL.length - 20;
      return Uint8Array.of(edit, place >> 8, place & 0xff, 20);
    }),
    sealedState: [`${HEADING},"records":[${CHANGE}]\n"batch":[${CHANGE}]`],
    backup: [Buffer.concat(pieces)],
  };
}

export const words = [
  ...['{"bytes":', '"records":', '"batch":', '"record":', '"previous":', '"checksum":', "\r\n"],
  ...['"_class":"NodeState"', "amikopay-database", "null", "[]", "{}", "1e999", '"toString":1'],
];
