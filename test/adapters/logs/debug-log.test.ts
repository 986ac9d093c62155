import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  statSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import {
  EARLY_LINES_MAX,
  EARLY_LINES_WAIT_MS,
  LOG_LINE_CHARACTERS_MAX,
  openDebugLog,
} from "../../../src/adapters/logs/debug-log.js";
import { LOG_FILE_BYTES_MAX } from "../../../src/adapters/logs/rotating-file.js";
import { temporaryFolder } from "../../support/folders.js";
import { diskFull, watchDisk } from "../store/watched-disk.js";

vi.mock("node:fs", async (real) =>
  (await import("../store/watched-disk.js")).watched(await real()),
);

const newFile = () => join(temporaryFolder(), "logs", "debug.log");
const linesOf = (file) => readFileSync(file, "utf8").split(/\r?\n/).slice(0, -1);
const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

// This must be the file's first test, since a package is loaded only once.
test("winston loads after the prompt is up, and the early lines keep their time", async () => {
  const require = createRequire(import.meta.url);
  const isLoaded = () => require.resolve("winston") in require.cache;
  vi.useFakeTimers({ now: Date.UTC(2030, 0, 2), toFake: ["setTimeout", "clearTimeout", "Date"] });
  onTestFinished(() => vi.useRealTimers());
  const file = newFile();
  const log = openDebugLog(file, "alice", "info");
  log.log("info", "started");
  await nextTurn();
  expect(isLoaded()).toBe(false);

  vi.advanceTimersByTime(EARLY_LINES_WAIT_MS);
  await nextTurn();
  expect(isLoaded()).toBe(true);
  expect(linesOf(file)).toEqual(["2030-01-02T00:00:00.000Z info [alice] started"]);
  await log.close();
});

test.each([
  ["error", 1],
  ["info", EARLY_LINES_MAX],
])("%s lines wait no longer once there are %i", async (level, count) => {
  const file = newFile();
  const log = openDebugLog(file, "alice", "info");
  for (let n = 0; n < count; n++) log.log(level, "line");
  await nextTurn();
  expect(linesOf(file)).toHaveLength(count);
  await log.close();
});

test("close writes the lines of the chosen level, and later ones are ignored", async () => {
  const file = newFile();
  const log = openDebugLog(file, "alice", "warn");
  for (const level of ["debug", "info", "warn"]) log.log(level, "line");
  await log.close();
  log.log("error", "too late");
  await log.close();
  expect(linesOf(file)).toEqual([expect.stringMatching(/ warn \[alice\] line$/)]);
});

test("a log with no line leaves no file", async () => {
  const file = newFile();
  await openDebugLog(file, "alice", "info").close();
  expect(existsSync(file)).toBe(false);
});

test("a peer's text cannot forge a line, steer a terminal or run on", async () => {
  const file = newFile();
  const log = openDebugLog(file, "a\x07", "info");
  log.log("info", "one\nerror \x1b[2J %s");
  log.log("info", "x".repeat(100_000));
  await log.close();
  const [first, second] = linesOf(file);
  expect(first.slice(25)).toBe("info [a\\u0007] one\\nerror \\u001b[2J %s");
  expect(second).toMatch(new RegExp(` x{${LOG_LINE_CHARACTERS_MAX}}…$`));
});

test("the log rotates through five files, and loses no line between them", async () => {
  const file = newFile();
  const log = openDebugLog(file, "alice", "info");
  const count = Math.ceil((6.5 * LOG_FILE_BYTES_MAX) / 4_000);
  for (let n = 1; n <= count; n++) log.log("info", `${"x".repeat(4_000)} ${n}`);
  await log.close();

  const oldestFirst = ["debug4.log", "debug3.log", "debug2.log", "debug1.log", "debug.log"];
  expect(readdirSync(dirname(file)).sort().reverse()).toEqual(oldestFirst);
  const paths = oldestFirst.map((name) => join(dirname(file), name));
  for (const path of paths) expect(statSync(path).size).toBeLessThan(LOG_FILE_BYTES_MAX + 5_000);
  const numbers = paths.flatMap(linesOf).map((line) => Number(line.split(" ").at(-1)));
  expect(numbers).toEqual(numbers.map((_, n) => count - numbers.length + 1 + n));
});

async function fill(file, files) {
  const log = openDebugLog(file, "alice", "info");
  for (let n = 0; n < (files * LOG_FILE_BYTES_MAX) / 4_000; n++) log.log("info", "x".repeat(4_000));
  await log.close();
}

test("rotation passes over a user's files, also a copy of the log", async () => {
  const folder = temporaryFolder();
  const kept = { "debug1.log": "mine\n", "debug4.log": "2030-01-02T00:00:00.000Z info [a] copy\n" };
  for (const [name, text] of Object.entries(kept)) writeFileSync(join(folder, name), text);
  await fill(join(folder, "debug.log"), 3.1);
  for (const [name, text] of Object.entries(kept)) {
    expect(readFileSync(join(folder, name), "utf8").slice(0, 99)).toBe(text);
  }
  expect(readdirSync(folder)).toHaveLength(5);
});

test("rotation leaves a symbolic link in place", async () => {
  const [link, file] = [temporaryFolder(), temporaryFolder()].map((at) => join(at, "debug.log"));
  symlinkSync(file, link);
  await fill(link, 1.1);
  expect(readlinkSync(link)).toBe(file);
  expect(readdirSync(dirname(file))).toEqual(["debug.log", "debug1.log"]);
});

test("a file that has taken the log's place meanwhile is not rotated away", async () => {
  const file = newFile();
  const log = openDebugLog(file, "alice", "info");
  log.log("error", "first");
  await nextTurn();
  rmSync(file);
  writeFileSync(file, "mine\n");
  for (let n = 0; n < LOG_FILE_BYTES_MAX / 3_900; n++) log.log("info", "x".repeat(4_000));
  await log.close();
  expect(readFileSync(file, "utf8").slice(0, 99)).toBe("mine\n");
});

test("a file that cannot be opened or written costs only those lines", async () => {
  const file = newFile();
  const log = openDebugLog(file, "alice", "info");
  mkdirSync(file, { recursive: true });
  log.log("error", "lost to a folder");
  await nextTurn();
  rmdirSync(file);

  const stop = watchDisk(() => {
    throw diskFull();
  });
  log.log("error", "lost to a full disk");
  await nextTurn();
  stop();

  log.log("error", "kept");
  await log.close();
  expect(linesOf(file)).toEqual([expect.stringMatching(/kept$/)]);
});
