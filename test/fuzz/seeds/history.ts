import { edit, EDIT } from "../damage.js";
import type { Seeds } from "../target.js";
import { INDEX_PLACES, REAL } from "../targets/history.js";

const fieldsOf = (file: Buffer): string =>
  /^\{"bytes":\d+,(.*),"checksum":/.exec(file.toString("latin1"))[1];

export function seeds(): Seeds {
  // A torn row after the last, and a byte that stays what it is.
  const harmless = [edit(EDIT.zero, REAL.rows.length, 9), edit(EDIT.change, 0, 0x7b)];
  return {
    history: [REAL.rows, REAL.rows.subarray(0, -9)],
    sealedRows: [
      fieldsOf(REAL.rows),
      '"version":1,"key":"a","kind":"revoked","data":{"locks":[]}\n"version":2,"key":"b","kind":"revoked","data":{"htlcs":[]}',
    ],
    damagedUnderItsIndex: harmless,
    damagedWithoutIndex: harmless,
    damagedIndex: [edit(EDIT.change, 0, 0x7b), edit(EDIT.repeat, INDEX_PLACES.length - 1, 0)],
    sealedIndexHeader: [fieldsOf(REAL.index)],
  };
}

export const words = [
  ...['{"bytes":', '"version":', '"key":', '"aliases":', '"data":', '"previous":', '"checksum":'],
  ...['"amountMsat":"', '"rows":', '"copy":', '"historyBytes":', "\r\n"],
  ...["null", "[]", "{}", "[1]", "-1", "0.5", "1e999", "1e15", '"toString":1'],
];
