import { readFileSync } from "node:fs";
import { encodeBackup } from "../../../src/adapters/backup/format.js";
import type { Seeds } from "../target.js";
import { JOURNAL, KEYS } from "../targets/journal.js";

const CHANGE = '{"table":"meetingPoints","key":"a","record":{"name":"a"}}';
const HEADING = '"format":"amikopay-state","version":1,"keyCheck":"abababababababab"';
/** With channels of both kinds and a forward, so that the migration is searched too. */
const FIRST_RELEASE = readFileSync("test/formats/fixtures/1/nodes/bob/amikopay.dat", "utf8")
  .match(/^\{"bytes":.*/gm)
  .map((line) => /^\{"bytes":\d+,(?:"previous":"\w+",)?(.*),"checksum":/.exec(line)[1])
  .join("\n");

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
    sealedState: [`${HEADING},"records":[${CHANGE}]\n"batch":[${CHANGE}]`, FIRST_RELEASE],
    backup: [Buffer.concat(pieces)],
  };
}

export const words = [
  ...['{"bytes":', '"records":', '"batch":', '"record":', '"previous":', '"checksum":', "\r\n"],
  ...['"_class":"NodeState"', "amikopay-database", "null", "[]", "{}", "1e999", '"toString":1'],
];
