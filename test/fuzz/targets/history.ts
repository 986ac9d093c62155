// History and its index: as any bytes, with the right checksums, and as real files that are damaged.
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { checkHistory } from "../../../src/adapters/store/history/check-history.js";
import { FileHistory } from "../../../src/adapters/store/history/file-history.js";
import { outlineFileOf } from "../../../src/adapters/store/paths.js";
import { checksumOf, seal } from "../../../src/adapters/store/sealed-line.js";
import { FORMAT_VERSIONS } from "../../../src/base/formats.js";
import { row } from "../../support/records.js";
import { damage } from "../damage.js";
import { isAccepted, laterResultOf } from "../oracle.js";
import { scratchFile } from "../scratch.js";
import type { Target } from "../target.js";

const NOTHING = Buffer.alloc(0);
const ROWS = Array.from({ length: 12 }, (_, number) => ({
  ...row(`payment:${number}`, { amountMsat: BigInt(number), text: "é\n" }),
  aliases: [`hash:${number}`],
}));

async function using<T>(rows: Buffer, index: Buffer, use: (history: FileHistory) => Promise<T>) {
  const file = scratchFile("amikopay.history", rows);
  const indexFile = scratchFile("amikopay.history.index", index);
  // What an earlier input left there would make a finding depend on it.
  rmSync(outlineFileOf(file), { force: true });
  const result = await laterResultOf(async () => {
    checkHistory(file);
    const history = await FileHistory.open(file);
    for (const notice of history.notices) isAccepted({ ok: false, error: notice });
    return use(history).finally(() => history.close());
  });
  return { result, rows: readFileSync(file), index: readFileSync(indexFile) };
}

/** An empty index with a known salt, so that a finding can be run again. */
const EMPTY_INDEX = seal(
  JSON.stringify({
    ...{ version: FORMAT_VERSIONS.historyIndex, salt: "ab", rows: 0, copy: 0, directories: 0 },
    ...{ historyBytes: 0, historyMark: checksumOf(NOTHING) },
  }),
).bytes;
export const REAL = await using(NOTHING, EMPTY_INDEX, (history) => history.append(ROWS));
const LINES = REAL.rows.toString().split(/(?<=\n)/);
export const INDEX_PLACES = [...REAL.index.keys()].filter((at) => REAL.index[at] !== 0);

/** Every way to read it agrees, and it takes one more row. Says whether any row was there. */
async function readAndAdd(history: FileHistory): Promise<boolean> {
  const rows = await history.recent(Infinity);
  const forwards = await history.from(0, Infinity);
  assert.deepEqual(
    forwards.map(({ row }) => row),
    rows,
  );
  for (const { key } of rows.slice(0, 50)) assert(await history.find(key), "a row is not found");
  await history.append([ROWS[0]]);
  assert.deepEqual(await history.find(ROWS[0].key), ROWS[0]);
  return rows.length > 0;
}

async function opens(rows: Buffer, index: Buffer): Promise<boolean> {
  const after = await using(rows, index, readAndAdd);
  if (!isAccepted(after.result)) return false;
  return after.result.value;
}

/** The search for a row that is whole may be refused, but is never answered with "not there". */
async function damagedHistory(input: Buffer, index: Buffer): Promise<boolean> {
  const rows = damage(REAL.rows, input);
  const { result } = await using(rows, index, async (history) => {
    let found = 0;
    for (const [number, row] of ROWS.entries()) {
      const answer = await laterResultOf(() => history.find(row.aliases[0]));
      if (!isAccepted(answer)) continue;
      if (answer.value) assert.deepEqual(answer.value, row);
      else assert(!`\n${rows}`.includes(`\n${LINES[number]}`), "a whole row is not found");
      if (answer.value) found += 1;
    }
    return found === ROWS.length;
  });
  return isAccepted(result) && result.value;
}

/** Each row is found, whatever the index is. Says whether it was used as it is. */
async function findsAllWith(index: Buffer): Promise<boolean> {
  const after = await using(REAL.rows, index, async (history) => {
    for (const row of ROWS) {
      for (const key of [row.key, ...row.aliases]) assert.deepEqual(await history.find(key), row);
    }
    return history.notices.length === 0;
  });
  const isLeft = after.index.equals(index);
  // The one refusal is of a later version.
  if (!after.result.ok) assert(isLeft && after.result.error.includes("has format version"));
  else if (!after.result.value) assert(isLeft, "a file that is not an index was changed");
  assert(after.rows.equals(REAL.rows));
  return isLeft && isAccepted(after.result) && after.result.value;
}

const sealed = (input: Buffer): Buffer[] =>
  input
    .toString()
    .split("\n")
    .map((fields) => seal(`{${fields}}`).bytes);

export const target: Target = {
  history: (input) => opens(input, NOTHING),
  /** The fields of each row, given the checksums that a search would never find. */
  sealedRows: (input) => opens(Buffer.concat(sealed(input)), NOTHING),
  damagedUnderItsIndex: (input) => damagedHistory(input, REAL.index),
  damagedWithoutIndex: (input) => damagedHistory(input, NOTHING),
  damagedIndex: (input) => findsAllWith(damage(REAL.index, input, INDEX_PLACES)),

  /** A header with the right checksum can lie, so this asks only for no crash. */
  async sealedIndexHeader(input) {
    const index = Buffer.from(REAL.index);
    sealed(input)[0].copy(index);
    const after = await using(REAL.rows, index, (history) => history.find(ROWS[0].key));
    return isAccepted(after.result, input.toString()) && after.index.equals(index);
  },
};
