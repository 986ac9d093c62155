import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { graphFileAt } from "../../../src/adapters/graph/graph-file.js";
import { temporaryFolder } from "../../support/folders.js";

const blocksOf = (...texts) => texts.map((each) => Buffer.from(each));

function newFile() {
  const path = join(temporaryFolder(), "amikopay.graph");
  const file = graphFileAt(path);
  async function read() {
    const texts = [];
    for await (const block of file.read()) texts.push(block.toString());
    return texts;
  }
  return { path, file, read };
}

test("blocks come back as they were last written, for the owner alone", async () => {
  const { path, file, read } = newFile();
  expect(file.exists()).toBe(false);
  await file.write(blocksOf("old", "and longer"));
  await file.write(blocksOf("one", "two"));
  expect(await read()).toEqual(["one", "two"]);
  expect(statSync(path).mode & 0o077).toBe(0);

  await file.remove();
  expect(readdirSync(dirname(path))).toEqual([]);
});

test("any changed byte, and any early end, is found", async () => {
  const { path, file, read } = newFile();
  await file.write(blocksOf("one", "two"));
  const whole = readFileSync(path);
  for (let position = 0; position < whole.length; position++) {
    for (const spoiled of [whole.with(position, ~whole[position]), whole.subarray(0, position)]) {
      writeFileSync(path, spoiled);
      await expect(read()).rejects.toThrow(/amikopay\.graph" is (.* its start is )?damaged\./);
    }
  }
});

test("a write that fails halfway leaves the last file, and nothing else", async () => {
  const { path, file, read } = newFile();
  await file.write(blocksOf("kept"));
  function* failing() {
    yield Buffer.from("lost");
    throw Object.assign(new Error(), { code: "ENOSPC" });
  }
  await expect(file.write(failing())).rejects.toThrow("the disk is full");
  expect(await read()).toEqual(["kept"]);
  expect(readdirSync(dirname(path))).toEqual(["amikopay.graph"]);
});

test("a folder in its place is named as such", async () => {
  const { path, read } = newFile();
  mkdirSync(path);
  await expect(read()).rejects.toThrow("is a folder");
});

test.each([
  ["notes", "digraph { alice -> bob }\n"],
  ["note about it", '{"about":"amikopay-graph","version":7}\n'],
])("somebody's %s in its place is neither replaced nor removed", async (_, text) => {
  const { path, file, read } = newFile();
  writeFileSync(path, text);
  await expect(read()).rejects.toThrow("It was left as it is. Move or delete it");
  await file.remove();
  await expect(file.write(blocksOf("one"))).rejects.toThrow("It was left as it is");
  expect(readFileSync(path, "utf8")).toBe(text);
  expect(readdirSync(dirname(path))).toEqual(["amikopay.graph"]);
});

test("a file that a power cut left empty or short is still its own", async () => {
  const { path, file, read } = newFile();
  for (const text of ["", '{"format":"amikopay-graph","ver']) {
    writeFileSync(path, text);
    await file.write(blocksOf("one"));
    expect(await read()).toEqual(["one"]);
  }
});

test("a user's amikopay.graph.new stays, and so does a link in the file's place", async () => {
  const { path, file, read } = newFile();
  writeFileSync(`${path}.new`, "mine");
  symlinkSync(join(temporaryFolder(), "elsewhere"), path);
  await file.write(blocksOf("one"));
  expect(await read()).toEqual(["one"]);
  await file.remove();
  expect(lstatSync(path).isSymbolicLink()).toBe(true);
  expect(readFileSync(`${path}.new`, "utf8")).toBe("mine");
});
