import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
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
      await expect(read()).rejects.toThrow(`"${path}" is damaged.`);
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
  await expect(read()).rejects.toThrow("it is a folder");
});
