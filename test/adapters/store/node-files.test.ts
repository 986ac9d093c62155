import { spawn } from "node:child_process";
import { once } from "node:events";
import { lstatSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { put } from "../../support/records.js";
import { filesIn, open, refusalOf } from "./node-folder.js";

const SCRIPT = fileURLToPath(new URL("committing-process.ts", import.meta.url));

function startCommitting(files, shellSetUp = ":") {
  const command = [process.execPath, "--import", "tsx", SCRIPT, JSON.stringify(files)];
  const child = spawn("sh", ["-c", `${shellSetUp}; exec "$@"`, "sh", ...command], {
    env: { ...process.env, TSX_DISABLE_CACHE: "1" },
  });
  onTestFinished(() => child.kill("SIGKILL"));
  const lines = createInterface(child.stdout);
  const run = { child, lines, acknowledged: 0, errors: "", ended: once(child, "close") };
  lines.on("line", (line) => (run.acknowledged = Number(line)));
  child.stderr.on("data", (text) => (run.errors += text));
  return run;
}

const countsIn = async (files) =>
  (await open(files)).store.load().map(({ record }) => Number(record.disputedMsat));

test("a second process is refused, and after kill -9 every acknowledged batch is there", async () => {
  const files = filesIn();
  const run = startCommitting(files);
  // By then the state file has been replaced several times.
  while (run.acknowledged < 100) await once(run.lines, "line");
  await expect(open(files)).rejects.toThrow(`${files.state}" is in use`);

  run.child.kill("SIGKILL");
  await run.ended;
  const [a, b] = await countsIn(files);
  expect(a).toBe(b);
  expect([run.acknowledged, run.acknowledged + 1]).toContain(a);
});

test("when the system refuses a write midway, the node is told, and resumes whole", async () => {
  const files = filesIn();
  const run = startCommitting(files, "ulimit -f 400");
  await run.ended;
  expect(run.errors).toMatch(/UserError: Cannot write .*amikopay\.dat.*largest size/);
  expect(await countsIn(files)).toEqual([run.acknowledged, run.acknowledged]);
});

test("a second open in this process is refused, and does not loosen the lock", async () => {
  const files = filesIn();
  const first = await open(files);
  expect(await refusalOf(files)).toContain(`${files.state}" is in use`);
  expect(await refusalOf(files)).toContain(`${files.state}" is in use`);
  await first.close();
  expect((await open(files)).isFirstStart).toBe(false);
});

test("two nodes cannot share a history file", async () => {
  const { history } = filesIn();
  await open({ ...filesIn(), history });
  expect(await refusalOf({ ...filesIn(), history })).toContain(`${history}" is in use`);
});

test("a state file behind a symbolic link has one lock, and the link stays", async () => {
  const real = filesIn();
  const linked = filesIn();
  symlinkSync(real.state, linked.state);
  const node = await open(linked);
  expect(await refusalOf(real)).toContain("in use");
  await node.store.commit([put("a")]);
  await node.close();
  expect(lstatSync(linked.state).isSymbolicLink()).toBe(true);
  expect((await open(linked)).store.load()).toEqual([put("a")]);
});

test("missing folders are created", async () => {
  const root = temporaryFolder();
  const names = Object.keys(filesIn(root));
  const files = Object.fromEntries(names.map((name) => [name, join(root, name, "deep", name)]));
  await (await open(files)).close();
  expect((await open(files)).isFirstStart).toBe(false);
  expect(lstatSync(join(root, "paymentLog", "deep")).isDirectory()).toBe(true);
});

test.each(["state", "key", "history", "paymentLog"])(
  "a folder as the %s is refused",
  async (name) => {
    const files = filesIn();
    mkdirSync(files[name]);
    expect(await refusalOf(files)).toContain(`${files[name]}" is a folder`);
  },
);

test("a file in place of a folder is named as the cause", async () => {
  const files = filesIn();
  writeFileSync(files.debugLog, "");
  const key = join(files.debugLog, "amikopay.key");
  expect(await refusalOf({ ...files, key })).toContain("a part of its path is a file");
});

test.each(["state", "history"])("the user is told when the %s file has gone", async (name) => {
  const files = filesIn();
  await (await open(files)).close();
  rmSync(files[name]);
  expect((await open(files)).notices).toEqual([expect.stringContaining(files[name])]);
});
