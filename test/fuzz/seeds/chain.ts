import { edit, EDIT } from "../damage.js";
import type { Seeds } from "../target.js";
import { REAL, VERSION_1 } from "../targets/chain.js";

const withoutChecksums = (file: Buffer): string[] =>
  file.toString().replace(/ \w+$/gm, "").trimEnd().split("\n");

export function seeds(): Seeds {
  const lines = withoutChecksums(REAL);
  return {
    file: [REAL, VERSION_1, REAL.subarray(0, -9)],
    // Two ways to tear the last line.
    damagedFile: [EDIT.cut, EDIT.zero].map((what) => edit(what, REAL.length - 20, 20)),
    sealedLines: [lines.join("\n"), lines.slice(0, 3).join("\n")],
  };
}

export const words = [
  ...['{"kind":"block"', '{"kind":"empty"', '{"kind":"address"', '"amikopay dummy chain"'],
  ...['"height":', '"time":', '"transactions":', '"fundedWallet":', '"version":', "\r\n"],
  ...["null", "[]", "{}", '""', "-1", "0.5", "1e999", "4294967295", "ffffffff", '"toString":1'],
];
