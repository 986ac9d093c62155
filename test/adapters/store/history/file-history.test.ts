import { copyFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { row } from "../../../support/records.js";
import { crashCopy, filesIn, open, refusalOf } from "../node-folder.js";
import { bytesReadBy, diskFull, watchDisk } from "../watched-disk.js";

vi.mock("node:fs", async (real) => (await import("../watched-disk.js")).watched(await real()));

const indexOf = (files) => `${files.history}.index`;
const numbered = (count, prefix = "") => Array.from({ length: count }, (_, n) => `${prefix}${n}`);

async function withRows(keys, files = filesIn()) {
  const node = await open(files);
  await node.history.append(keys.map((key) => row(key)));
  await node.close();
  return files;
}

/** Opens history, and checks that it holds these rows and none of `absent`. */
async function expectRows(files, keys, absent = []) {
  const node = await open(files);
  const find = (key) => node.history.find(key);
  const rows = keys.map((key) => row(key));
  expect(await Promise.all(keys.map(find))).toEqual(rows);
  expect(await Promise.all(absent.map(find))).toEqual(absent.map(() => undefined));
  expect(await node.history.recent(keys.length + 1)).toEqual(rows);
  await node.close();
  return node;
}

test("history is JSON lines, private to its owner", async () => {
  const files = await withRows(["a", "b"]);
  const lines = readFileSync(files.history, "utf8").trimEnd().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(
    ["a", "b"].map((key) => ({ key, kind: "payment", data: { receipt: key, amountMsat: "1001" } })),
  );
  for (const file of [files.history, indexOf(files)]) {
    expect(statSync(file).mode & 0o777).toBe(0o600);
  }
});

test("opening after a crash, find and recent read no more of a long history", async () => {
  async function bytesReadAt(rowCount) {
    const files = await withRows(numbered(rowCount));
    await (await open(files)).history.append([row("last")]);
    const use = async () => {
      const { history } = await open(crashCopy(files));
      expect(await history.find("7")).toEqual(row("7"));
      expect(await history.find("absent")).toBeUndefined();
      expect(await history.recent(10)).toHaveLength(10);
    };
    const isIndex = (file) => file.endsWith(".index");
    const index = await bytesReadBy(use, isIndex);
    return { index, rest: await bytesReadBy(use, (file) => !isIndex(file)) };
  }
  const [short, long] = [await bytesReadAt(300), await bytesReadAt(30_000)];
  expect(long.rest).toBeLessThan(1.2 * short.rest);
  // The directories of three tables, and for each search one half-full bucket of each.
  expect(long.index - short.index).toBeLessThan(3_360 + 2 * 3 * 1_280);
});

test.each([
  ["missing", (index) => rmSync(index)],
  ["cut short", (index) => truncateSync(index, 1_000)],
  ["garbage", (index) => writeFileSync(index, "garbage\n".repeat(20_000))],
])("an index that is %s is rebuilt", async (_title, damage) => {
  const files = await withRows(numbered(50));
  damage(indexOf(files));
  await expectRows(files, numbered(50));
});

test("an index from an earlier backup catches up", async () => {
  const files = await withRows(["a"]);
  const backup = crashCopy(files);
  await withRows(["b"], files);
  copyFileSync(indexOf(backup), indexOf(files));
  await expectRows(files, ["a", "b"]);
});

test.each(["closed", "killed"])(
  "a history restored under a %s node's index is right",
  async (how) => {
    const original = await withRows(["a"]);
    const backup = crashCopy(original);
    const node = await open(original);
    await node.history.append([row("b"), row("c")]);
    if (how === "closed") await node.close();
    const files = crashCopy(original);
    copyFileSync(backup.history, files.history);
    await expectRows(files, ["a"], ["b", "c"]);
    await withRows(["x", "longer"], files);
    await expectRows(files, ["a", "x", "longer"], ["b", "c"]);
  },
);

test("the index of another history, alike in size and last row, is not trusted", async () => {
  const files = await withRows(["a", "z"]);
  copyFileSync(indexOf(await withRows(["b", "z"])), indexOf(files));
  await expectRows(files, ["a", "z"], ["b"]);
});

test("the index's header is written only after its slots and directory are synced", async () => {
  const files = filesIn();
  const node = await open(files);
  await node.history.append([row("a")]);
  const calls = [];
  watchDisk(({ call, file }) => file === indexOf(files) && calls.push(call));
  await node.close();
  expect(calls).toEqual(["writeSync", "fdatasync", "writeSync"]);
});

test("a last row torn at any length is dropped, and can be written again", async () => {
  const before = await withRows(["a"]);
  const start = statSync(before.history).size;
  const whole = readFileSync((await withRows(["b"], crashCopy(before))).history);
  for (let length = start; length < whole.length - 1; length++) {
    const files = crashCopy(before);
    writeFileSync(files.history, whole.subarray(0, length));
    await expectRows(files, ["a"], ["b"]);
    await withRows(["b"], files);
    expect(readFileSync(files.history)).toEqual(whole);
  }
});

test("a last row that lacks only its newline is kept", async () => {
  const files = await withRows(["a"]);
  truncateSync(files.history, statSync(files.history).size - 1);
  await withRows(["b"], files);
  await expectRows(files, ["a", "b"]);
});

test("a damaged row is never passed off as absent without a word", async () => {
  const files = await withRows(["a", "b", "c"]);
  const text = readFileSync(files.history, "utf8");
  writeFileSync(files.history, text.replace('"receipt":"b"', '"receipt":"B"'));
  const node = await open(files);
  await expect(node.history.find("b")).rejects.toThrow("is damaged");
  await node.close();

  rmSync(indexOf(files));
  const { notices } = await expectRows(files, ["a", "c"]);
  expect(notices).toEqual([expect.stringContaining("1 damaged row")]);
});

test("somebody else's file is not taken for history", async () => {
  const files = filesIn();
  writeFileSync(files.history, "my notes, with no newline");
  expect(await refusalOf(files)).toContain("not an Amiko Pay history file");
});

test.each([
  ["amikopay.history", ["a"]],
  ["amikopay.history.index", ["a", "b"]],
])("a full disk at %s is named, and the next start is whole", async (name, expected) => {
  const files = await withRows(["a"]);
  const node = await open(files);
  const stop = watchDisk(({ call, file, writePart }) => {
    if (call !== "writeSync" || !file.endsWith(name)) return;
    writePart();
    throw diskFull();
  });
  await expect(node.history.append([row("b")])).rejects.toThrow("the disk is full");
  stop();
  await node.close();
  await expectRows(files, expected);
});
