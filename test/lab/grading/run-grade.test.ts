import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { markApart } from "../../../src/lab/grading/marker-process.js";
import { PROGRAM } from "../../support/as-process.js";
import { temporaryFolder } from "../../support/folders.js";
import {
  BOTH_TASKS,
  FIRST_TASK,
  HOMEWORK,
  NETWORK,
  planOf,
  writeFiles,
} from "../../support/homework.js";
import { eventually } from "../../support/nodes.js";
import { amikopay, startAmikopay } from "../../support/shell-command.js";

/** Each line waits for a slow link, for as long as the lab will. */
const ENDLESS = `${FIRST_TASK}delay alice bob 60s\n${"alice pay bob 5\n".repeat(100)}`;

/** Its parent is the program's TMPDIR, so all that a lab leaves behind would show there. */
function classFolder(files, lesson = HOMEWORK) {
  const folder = writeFiles(join(temporaryFolder(), "work"), { "lesson.yaml": lesson, ...files });
  return {
    folder,
    labFolders: () => readdirSync(dirname(folder)).filter((name) => name !== "work"),
    grade: (...words) => amikopay(folder, ["lab", "grade", "lesson.yaml", ...words]),
  };
}

test("each file of a folder gets its row, whatever the others are", async () => {
  const { folder, grade, labFolders } = classFolder({
    "in/a.txt": Buffer.from(`\ufeff${BOTH_TASKS.replaceAll("\n", "\r\n")}`, "utf16le"),
    "in/b.bin": Buffer.from([1, 0, 2, 255]),
    "in/c/answer.txt": FIRST_TASK,
    "in/d.txt": "# nothing\n",
    "in/e.docx": BOTH_TASKS,
    "in/.DS_Store": "",
    "in/__MACOSX/a.txt": "",
  });
  symlinkSync("a.txt", join(folder, "in/f.txt"));
  execFileSync("mkfifo", [join(folder, "in/g.txt")]);
  const { status, out, err } = await grade("missing.txt", "in", "--json");
  expect([status, err]).toEqual([0, ""]);
  const rows = JSON.parse(out).map(({ file, passed, tasks, stopped }) => [
    file,
    passed,
    tasks.filter((task) => task.passed).length,
    stopped !== undefined,
  ]);
  expect(rows).toEqual([
    ["missing.txt", false, 0, true],
    ["in/a.txt", true, 2, false],
    ["in/b.bin", false, 0, true],
    ["in/c/answer.txt", false, 1, false],
    ...["d.txt", "e.docx", "f.txt", "g.txt"].map((name) => [`in/${name}`, false, 0, true]),
  ]);
  expect(labFolders()).toEqual([]);
});

test("a student's text stays text, in the table and in a spreadsheet", async () => {
  const names = ["=1+1.txt", "Zoë\u001b[2J.txt"];
  const { folder, grade } = classFolder({ [names[0]]: 'x;=1+1 "', [names[1]]: "\u001b[2Jx;=2" });
  const { out } = await grade(".", "--csv", "marks.csv");
  expect(out).not.toContain("\u001b");
  const text = readFileSync(join(folder, "marks.csv"), "utf8");
  expect(text).toMatch(/^\ufefffile,passed,tasks done,tasks,task 1,task 2,feedback\r\n/);
  expect(text).not.toMatch(/(^|[,;])"?=/m);
  expect(parse(text, { bom: true }).slice(1)).toEqual([
    ["'=1+1.txt", "no", "0", "2", "not done", "not reached", expect.stringMatching(/^Line 1/)],
    [
      expect.stringMatching(/^Zoë/),
      "no",
      "0",
      "2",
      "not done",
      "not reached",
      expect.stringContaining(";'=2"),
    ],
  ]);

  expect(await grade(".", "--csv", "marks.csv")).toMatchObject({ status: 1, out: "" });
  expect(await grade(".", "--csv", "lesson.yaml", "--force")).toMatchObject({ status: 1, out: "" });
  expect(readFileSync(join(folder, "marks.csv"), "utf8")).toBe(text);
});

test("an answer that does not end is stopped, and keeps what it had done", async () => {
  const { grade, labFolders } = classFolder({ "a.txt": ENDLESS, "b.txt": BOTH_TASKS });
  const { out } = await grade("a.txt", "b.txt", "--json", "--time-limit", "15");
  expect(JSON.parse(out)).toMatchObject([
    {
      passed: false,
      tasks: [{ passed: true }, { passed: false }],
      stopped: expect.stringMatching(/line \d.*15 seconds/),
    },
    { passed: true },
  ]);
  expect(labFolders()).toEqual([]);
});

test.each([
  ["memory", { memoryBytesMax: 50 * 1024 ** 2 }, /memory/],
  ["files", { diskBytesMax: 1 }, /wrote more/],
])("a lab that takes too much is stopped: %s", async (_, limit, reason) => {
  const { marks } = await markApart(ENDLESS, {
    plan: planOf(HOMEWORK),
    program: PROGRAM[1],
    signal: new AbortController().signal,
    ...{ seconds: 60, memoryBytesMax: 1024 ** 3, diskBytesMax: 1024 ** 3, ...limit },
  });
  expect(marks.stopped).toMatch(reason);
});

test.each(["SIGINT", "SIGKILL"])("after %s, no lab is left", async (name) => {
  const { folder, labFolders } = classFolder({ "a.txt": ENDLESS });
  const { signal } = startAmikopay(folder, ["lab", "grade", "lesson.yaml", "a.txt"]);
  await eventually(() =>
    expect(readdirSync(join(folder, "..", labFolders()[0]))).toContain("carol"),
  );
  expect(await signal(name)).toMatchObject({ status: name === "SIGINT" ? 1 : name, out: "" });
  await eventually(() => expect(labFolders()).toEqual([]));
});

test.each([
  ["has no task", `${NETWORK}\nsteps: [{ say: Hello. }]`, /task/],
  ["fails by itself", HOMEWORK.replace("say: Alice can pay Bob.", "do: alice pay zoe 5"), /"zoe"/],
])("a lesson that %s fails nobody", async (_, lesson, reason) => {
  const { grade } = classFolder({ "a.txt": BOTH_TASKS }, lesson);
  expect(await grade("a.txt")).toEqual({ status: 1, out: "", err: expect.stringMatching(reason) });
});

test("the teacher is warned of a goal that needs no work, and of a misspelt allow", async () => {
  const lesson = `${NETWORK}\nsteps: [{ task: Rest., until: [{ node: bob, balance: 0 }], allow: [lnik] }]`;
  const { err } = await classFolder({ "a.txt": "graph" }, lesson).grade("a.txt");
  expect(err.trim().split("\n")).toEqual([
    expect.stringContaining("lnik"),
    expect.stringContaining("task 1"),
  ]);
});

test("the manual's lesson and answer pass", async () => {
  const page = readFileSync(new URL("../../../docs/start/grading.md", import.meta.url), "utf8");
  const [lesson, answer] = [/```yaml\n(.*?)```/s, /```text\n(#.*?)```/s].map(
    (block) => block.exec(page)[1],
  );
  const { out } = await classFolder({ "a.txt": answer }, lesson).grade("a.txt", "--json");
  expect(JSON.parse(out)).toMatchObject([{ passed: true, errors: [] }]);
});
