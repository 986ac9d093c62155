// History's outline: as any bytes, with the right checksums, and as a real file that is damaged.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { FileHistory } from "../../../src/adapters/store/history/file-history.js";
import { STRETCH_ROWS } from "../../../src/adapters/store/history/outline.js";
import { seal } from "../../../src/adapters/store/sealed-line.js";
import { latestRows } from "../../../src/node/history/history-stretches.js";
import { damage } from "../damage.js";
import { scratchFile } from "../scratch.js";
import type { Target } from "../target.js";

const NOTHING = Buffer.alloc(0);
const IDS = { hash: "", fromLink: "", toLink: "", fromChannelId: "", toChannelId: "" };
const ROWS = Array.from({ length: 2 * STRETCH_ROWS + 3 }, (_, number) => ({
  key: `${number}`,
  ...(number % 100 === 0
    ? { kind: "forward", data: { timeMs: number, amountMsat: 1n, feeMsat: 1n, ...IDS } }
    : { kind: "revoked", data: { htlcs: [] } }),
}));

async function using<T>(
  { rows, index, outline }: { rows: Buffer; index: Buffer; outline?: Buffer },
  use: (history: FileHistory) => Promise<T>,
) {
  const file = scratchFile("outlined.history", rows);
  const indexFile = scratchFile("outlined.history.index", index);
  const outlineFile = scratchFile("outlined.history.outline", outline ?? NOTHING);
  if (!outline) rmSync(outlineFile);
  const history = await FileHistory.open(file);
  const result = await use(history).finally(() => history.close());
  const read = (name: string): Buffer => readFileSync(name);
  return { result, rows: read(file), index: read(indexFile), outline: read(outlineFile) };
}

export const REAL = await using({ rows: NOTHING, index: NOTHING }, (history) =>
  history.append(ROWS),
);
const STRETCHES = (await using(REAL, (history) => history.outline())).result;
const HEADING = REAL.outline.subarray(0, REAL.outline.indexOf("\n") + 1);

/** Whatever the file is, the outline is right. Says whether it was used as it is. */
async function isRightWith(outline: Buffer): Promise<boolean> {
  const after = await using({ ...REAL, outline }, (history) => history.outline());
  assert.deepEqual(after.result, STRETCHES);
  assert(after.rows.equals(REAL.rows));
  assert(after.outline.subarray(0, outline.length).equals(outline), "it is only ever added to");
  const isOurs = outline.subarray(0, HEADING.length - 1).equals(HEADING.subarray(0, -1));
  const isLeft = after.outline.equals(outline);
  assert(isOurs || isLeft, "a file that is not an outline was changed");
  return isOurs && isLeft;
}

export const target: Target = {
  outline: isRightWith,
  damagedFile: (input) => isRightWith(damage(REAL.outline, input)),

  /** A line with the right checksum can lie, so this asks only for a listing that ends. */
  async sealedLines(input) {
    const lines = input.toString().split("\n");
    const outline = Buffer.concat([HEADING, ...lines.map((fields) => seal(`{${fields}}`).bytes)]);
    const after = await using({ ...REAL, outline }, (history) =>
      latestRows(history, 5, ({ kind }) => kind === "forward", ["revoked"]),
    );
    return after.outline.equals(outline);
  },
};
