// A search that wrongly says "not there" lets the node pay again what it has paid.
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { FileHistory } from "../../../../src/adapters/store/history/file-history.js";
import { temporaryFolder } from "../../../support/folders.js";
import { row } from "../../../support/records.js";

const HEADER_BYTES = 512;
const numbered = (count, prefix = "") => Array.from({ length: count }, (_, n) => `${prefix}${n}`);
const KEYS = numbered(300);

async function open(file) {
  const history = await FileHistory.open(file);
  onTestFinished(() => history.close());
  return history;
}

async function withRows(keys, file = join(temporaryFolder(), "amikopay.history")) {
  const history = await open(file);
  await history.append(keys.map((key) => row(key)));
  await history.close();
  return { file, index: `${file}.index` };
}

async function expectFound(history, keys) {
  const found = await Promise.all(keys.map((key) => history.find(key)));
  expect(keys.filter((key, at) => found[at]?.key !== key)).toEqual([]);
  expect(await history.find("absent")).toBeUndefined();
}

const change = (file, edit) => writeFileSync(file, edit(readFileSync(file)));
const lastSlotByte = (bytes) => bytes.findLastIndex((byte) => byte !== 0);

const DAMAGE = [
  ["zeros in the place of its slots", (bytes) => bytes.fill(0, HEADER_BYTES)],
  ["one page of zeros", (bytes) => bytes.fill(0, 20_480, 24_576)],
  ["one changed position", (bytes) => bytes.with(lastSlotByte(bytes), 0)],
  ["one changed tag", (bytes) => ((bytes[lastSlotByte(bytes) - 10] ^= 1), bytes)],
  ["a page in another's place", (bytes) => bytes.copyWithin(20_480, 40_960, 45_056)],
];

test.each(DAMAGE)("an index with %s hides no row, and is mended", async (_, damage) => {
  const { file, index } = await withRows(KEYS);
  change(index, damage);
  const damaged = readFileSync(index);
  const history = await open(file);
  await expectFound(history, KEYS);
  await history.close();
  expect(readFileSync(index).equals(damaged)).toBe(false);
  await expectFound(await open(file), KEYS);
});

test.each(DAMAGE)("nor does it with %s while the node runs and adds rows", async (_, damage) => {
  const { file, index } = await withRows(KEYS);
  const history = await open(file);
  change(index, damage);
  const more = numbered(100, "more");
  await history.append(more.map((key) => row(key)));
  await expectFound(history, [...KEYS, ...more]);
});

test("nor does one whose slots are from an earlier day than its header", async () => {
  const { file, index } = await withRows(["first"]);
  const earlier = readFileSync(index);
  await withRows(KEYS, file);
  change(index, (bytes) => Buffer.concat([bytes.subarray(0, 8_192), earlier.subarray(8_192)]));
  await expectFound(await open(file), KEYS);
});

test("a row that is damaged along with the index is not called absent", async () => {
  const { file, index } = await withRows(KEYS);
  const history = await open(file);
  change(file, (bytes) => bytes.toString().replace('"key":"7"', '"key":"X"'));
  change(index, (bytes) => bytes.fill(0, HEADER_BYTES));
  await expect(history.find("7")).rejects.toThrow("is damaged");
  expect(await history.find("8")).toEqual(row("8"));
  await history.close();
  expect((await open(file)).notices.join()).toContain("1 damaged row");
});

test("nor is a row whose line has run into the one before", async () => {
  const { file } = await withRows(["a", "b", "c"]);
  change(file, (bytes) => bytes.with(bytes.indexOf("\n"), 0x20));
  await expect((await open(file)).find("b")).rejects.toThrow("is damaged");
});

test("of many rows that share an alias, the newest is found", async () => {
  const history = await open(join(temporaryFolder(), "amikopay.history"));
  await history.append(numbered(1_500).map((key) => ({ ...row(key), aliases: ["shared"] })));
  expect((await history.find("shared")).key).toBe("1499");
  await expectFound(history, numbered(1_500));
});

test.each([
  ["notes", "my notes\n"],
  ["JSON with a version", '{"version":7}\n'],
  ["an image that starts with zeros", `${"\0".repeat(32_768)}CD001`],
])("somebody's %s at the index's name stays, and history works", async (_, text) => {
  const { file, index } = await withRows(KEYS);
  writeFileSync(index, text);
  const history = await open(file);
  await history.append([row("new")]);
  await expectFound(history, [...KEYS, "new"]);
  await history.close();
  expect(history.notices).toEqual([expect.stringContaining(`"${index}" is not`)]);
  expect(readFileSync(index, "utf8")).toBe(text);
  expect(readdirSync(dirname(file)).filter((name) => name.includes(".index"))).toEqual([
    "amikopay.history.index",
  ]);
});

test("so does a file that a link of that name leads to, though it is another history", async () => {
  const [other, file] = [await withRows(["a"]), join(temporaryFolder(), "amikopay.history")];
  const before = readFileSync(other.file);
  symlinkSync(other.file, `${file}.index`);
  await withRows(["b"], file);
  expect(readFileSync(other.file)).toEqual(before);
});

test.each([
  ["saved", (bytes) => bytes],
  ["killed before it had a header", (bytes) => bytes.fill(0, 0, HEADER_BYTES)],
])("an index of version 1, %s, is replaced without a word", async (_, alter) => {
  const folder = temporaryFolder();
  cpSync(new URL("../../../formats/fixtures/1/nodes/bob", import.meta.url), folder, {
    recursive: true,
  });
  const file = join(folder, "amikopay.history");
  change(`${file}.index`, alter);
  const history = await open(file);
  const keys = (await history.recent(100)).map(({ key }) => key);
  expect(keys.length).toBeGreaterThan(3);
  await expectFound(history, keys);
  expect(history.notices).toEqual([]);
  expect(readFileSync(`${file}.index`, "latin1")).toContain('"version":2,"salt"');
});
