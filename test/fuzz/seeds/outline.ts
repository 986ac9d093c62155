import { edit, EDIT } from "../damage.js";
import type { Seeds } from "../target.js";
import { REAL } from "../targets/outline.js";

export function seeds(): Seeds {
  const lines = [...REAL.outline.toString().matchAll(/\{"bytes":\d+,(.*),"checksum":/g)];
  return {
    outline: [REAL.outline],
    // A byte that stays what it is.
    damagedFile: [edit(EDIT.change, 0, 0x7b)],
    sealedLines: [lines.map(([, fields]) => fields).join("\n")],
  };
}

export const words = [
  ...['"mark":', '"stretch":', '"start":', '"next":', '"rows":', '"topics":', '"earliestMs":'],
  ...["null", "[]", "{}", "-1", "0.5", "1e999", "1e15"],
];
