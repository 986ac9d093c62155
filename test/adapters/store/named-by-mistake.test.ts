// A setting may name a file of the user's, by a slip of the hand.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { migrate } from "../../../src/adapters/store/postgres/migrate.js";
import { openDatabase } from "../../../src/adapters/store/postgres/open-database.js";
import { seal } from "../../../src/adapters/store/sealed-line.js";
import { encodeSnapshot } from "../../../src/adapters/store/state/state-format.js";
import { describeWith } from "../../support/outside.js";
import { usePostgres } from "../../support/postgres.js";
import { put, row } from "../../support/records.js";
import { filesIn, namesIn, open, refusalOf } from "./node-folder.js";

const NOTES = "my own notes\nwith no newline at the end";
const USERS_FILES = {
  notes: NOTES,
  "JSON that begins as a row does": '{"bytes":12,"name":"photo.jpg"}',
  "a disk image, which begins with zeros": `${"\0".repeat(32_768)}\x01CD001\n${NOTES}`,
  "a large file of zeros": "\0".repeat(4_000_000),
};
const STATE_COPY = encodeSnapshot("00".repeat(8), new Map()).bytes;

test.each([...Object.entries(USERS_FILES), ["a copy of a state", STATE_COPY]])(
  "historyfile names %s",
  async (_, content) => {
    const files = filesIn();
    writeFileSync(files.history, content);
    expect(await refusalOf(files)).toMatch(/not an Amiko Pay history file. Check historyfile/);
  },
);

test.each(Object.entries(USERS_FILES))("statefile names %s", async (_, content) => {
  const files = filesIn();
  writeFileSync(files.state, content);
  expect(await refusalOf(files)).toMatch(/not an Amiko Pay state file.* Check statefile/);
});

test("a history whose first write was cut off by a power cut, or whose first block is lost, opens", async () => {
  const line = seal(
    '{"version":1,"previous":"00","key":"a","kind":"revoked","data":{"locks":[]}}',
  ).bytes;
  const zeros = Buffer.alloc(512);
  for (const content of [zeros, Buffer.concat([zeros, line.subarray(40)])]) {
    const files = filesIn();
    writeFileSync(files.history, content);
    expect(await (await open(files)).history.recent(9)).toEqual([]);
  }
  const files = filesIn();
  writeFileSync(files.history, Buffer.concat([zeros, line, line]));
  expect(await (await open(files)).history.find("a")).toBeDefined();
});

describeWith("postgres", "with a database", () => {
  const postgres = usePostgres();

  async function nodeInDatabase() {
    const [files, database] = [
      filesIn(),
      { ...(await postgres.createDatabase()), leaseSeconds: 600 },
    ];
    const node = await openDatabase(files, database);
    await node.store.commit([put("kept")]);
    await node.history.append([row("kept")]);
    await node.close();
    return { files, database };
  }

  test("migrate leaves a user's file that historyfile names, and the state where it is", async () => {
    const { files, database } = await nodeInDatabase();
    writeFileSync(files.history, NOTES);
    const names = namesIn(files);
    await expect(migrate({ files, database }, "files")).rejects.toThrow("Check historyfile");
    expect(await migrate({ files, database }, "database")).toEqual([
      expect.stringContaining("already"),
    ]);
    expect([namesIn(files), readFileSync(files.history, "utf8")]).toEqual([names, NOTES]);

    const elsewhere = { ...files, history: `${files.history}2` };
    await migrate({ files: elsewhere, database }, "files");
    expect(await (await open(elsewhere)).history.find("kept")).toBeDefined();
  });

  test("the pointer never takes the place of a user's file that statefile names", async () => {
    const { files, database } = await nodeInDatabase();
    for (const content of Object.values(USERS_FILES)) {
      writeFileSync(files.state, content);
      await expect(openDatabase(files, database)).rejects.toThrow("Check statefile");
      for (const to of ["files", "database"]) {
        await expect(migrate({ files, database }, to)).rejects.toThrow("Check statefile");
      }
      expect(readFileSync(files.state, "utf8") === content).toBe(true);
    }
  });

  test("a move there and back spares the user's files beside the node's", async () => {
    const { files, database } = await nodeInDatabase();
    const beside = [
      ...["new", "old", "lock"].map((ending) => `${files.state}.${ending}`),
      ...["index", "outline", "lock"].map((ending) => `${files.history}.${ending}`),
    ];
    for (const file of beside) writeFileSync(file, NOTES);
    for (const to of ["files", "database", "files"]) await migrate({ files, database }, to);
    for (const file of beside) expect(readFileSync(file, "utf8"), file).toBe(NOTES);
    expect((await open(files)).store.load()).toContainEqual(put("kept"));
  });
});
