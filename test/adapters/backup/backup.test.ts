import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runNotifyProgram } from "../../../src/adapters/backup/notify.js";
import { restoreBackup } from "../../../src/adapters/backup/restore.js";
import { loadSettings } from "../../../src/adapters/config/load-settings.js";
import { openNodeFiles } from "../../../src/adapters/store/node-files.js";
import { startRuntime } from "../../../src/app/start-node.js";
import { temporaryFolder } from "../../support/folders.js";
import { filesIn, writeSettings } from "../../support/nodes.js";
import { row } from "../../support/records.js";

const settingsIn = (folder) => loadSettings({ folder, env: {} }).settings;
const rowOf = (number) =>
  row(`row:${number}`, { amountMsat: BigInt(number), text: "a secret ".repeat(10) });

async function start(more = "", folder = temporaryFolder(), tap = undefined) {
  writeSettings(folder, { dummyChain: "dummy.chain" }, more);
  const { runtime: node } = await startRuntime(settingsIn(folder), tap);
  onTestFinished(() => node.stop());
  let rows = 0;
  /** Each batch also notes in the state how many rows there are by then. */
  const addRows = (count) =>
    node.perform(({ state }) => {
      for (let left = count; left > 0; left--) state.outbox.put(`row:${rows}`, rowOf(rows++));
      state.meetingPoints.put("rows", { name: `${rows}` });
    });
  return { node, folder, addRows, file: (name) => join(folder, name) };
}

function withKeyOf(original) {
  const { files } = settingsIn(temporaryFolder());
  copyFileSync(original.file("amikopay.key"), files.key);
  return { files, folder: join(files.key, "..") };
}

async function restored(original, backup) {
  const { files } = withKeyOf(original);
  await restoreBackup(backup, files);
  const { store, history, close } = await openNodeFiles(files);
  onTestFinished(close);
  const records = (name) =>
    store.load().flatMap(({ table, record }) => (table === name ? [record] : []));
  const rowsFrom = async (position) => (await history.from(position, 1e6)).map(({ row }) => row);
  return { records, rowsFrom };
}

test("state and history are of one moment, although both change during the backup", async () => {
  const alice = await start();
  await alice.addRows(600);
  let isDone = false;
  const backingUp = alice.node.backUp({}).finally(() => (isDone = true));
  while (!isDone) await alice.addRows(1);
  const { file, historyRows } = await backingUp;

  const copy = await restored(alice, file);
  expect(copy.records("meetingPoints")).toEqual([{ name: `${historyRows}` }]);
  expect(await copy.rowsFrom(0)).toEqual(Array.from({ length: historyRows }, (_, n) => rowOf(n)));
  expect(await alice.node.history.find(`row:${historyRows}`)).toBeDefined();
  expect(copy.records("node")).toMatchObject([{ isRestored: true, chain: expect.anything() }]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readFileSync(file).includes("a secret")).toBe(false);
});

test("a webhook goes on at the same row, whatever positions the first store had", async () => {
  const alice = await start("", temporaryFolder(), (ports) => {
    const { history } = ports;
    const from = async (position, count) =>
      (await history.from(position / 3, count)).map(({ row, next }) => ({ row, next: next * 3 }));
    const end = async () => (await history.end()) * 3;
    const same = ["find", "recent", "append"].map((name) => [name, history[name].bind(history)]);
    return { ...ports, history: { ...Object.fromEntries(same), from, end } };
  });
  const positions = [0];
  for (const count of [2, 3]) {
    await alice.addRows(count);
    positions.push(await alice.node.history.end());
  }
  // Under keys that are not their URLs, no courier takes them up.
  await alice.node.perform(({ state }) =>
    positions.forEach((position, n) =>
      state.webhooks.put(`${n}`, { url: `x${n}`, secret: "s", position }),
    ),
  );
  const copy = await restored(alice, (await alice.node.backUp({})).file);
  const left = copy
    .records("webhooks")
    .map(async (hook) => (await copy.rowsFrom(hook.position)).length);
  expect(await Promise.all(left)).toEqual([5, 3, 0]);
});

test("a backup replaces an earlier one, another .backup only by force, and never the node's own", async () => {
  const { node, file, folder } = await start();
  await node.backUp({ file: "copy" });
  expect(await node.backUp({ file: "copy" })).toMatchObject({ file: file("copy") });
  mkdirSync(file("usb"));
  expect(await node.backUp({ file: "usb" })).toMatchObject({ file: file("usb/amikopay.backup") });
  await expect(node.backUp({ file: "gone/copy" })).rejects.toThrow("folder does not exist");

  writeFileSync(file("notes"), "mine");
  await expect(node.backUp({ file: "notes" })).rejects.toThrow("not a backup of this node");
  await expect(node.backUp({ file: "notes", force: true })).rejects.toThrow(
    "not a backup of this node",
  );
  expect(readFileSync(file("notes"), "utf8")).toBe("mine");
  writeFileSync(file("cut.backup"), "amiko");
  await expect(node.backUp({ file: "cut.backup" })).rejects.toThrow("--force");
  await node.backUp({ file: "cut.backup", force: true });
  await expect((await start()).node.backUp({ file: file("copy") })).rejects.toThrow(
    "not a backup of",
  );

  symlinkSync("amikopay.key", file("link"));
  for (const name of ["link", "amikopay.conf", "amikopay.dat", "amikopay.dat.old", "dummy.chain"])
    await expect(node.backUp({ file: name, force: true })).rejects.toThrow("node's own files");
  expect(readdirSync(folder).filter((name) => name.endsWith(".partial"))).toEqual([]);
});

test("a restore refuses a damaged file, another key and a state, and leaves nothing", async () => {
  const alice = await start();
  await alice.addRows(300);
  const { file } = await alice.node.backUp({});
  const whole = readFileSync(file);
  const flipped = (at) => whole.map((byte, index) => (index === at ? byte ^ 2 : byte));
  const secondFrame = 65 + 4 + whole.readUInt32BE(65) + 16;
  const { files, folder } = withKeyOf(alice);
  for (const [bytes, words] of [
    ["", "not an Amiko Pay backup"],
    [whole.with(16, 3), "format version 3"],
    [flipped(20), "header does not match"],
    [flipped(whole.length - 20), "does not match its checksum"],
    [whole.subarray(0, -1), "stops before its end"],
    [whole.subarray(0, secondFrame), "stops before its end"],
    [Buffer.concat([whole.subarray(0, 65), whole.subarray(secondFrame)]), "does not match"],
    [Buffer.concat([whole, Buffer.of(0)]), "goes on after its end"],
  ]) {
    writeFileSync(alice.file("bad"), bytes);
    await expect(restoreBackup(alice.file("bad"), files)).rejects.toThrow(words);
    expect(readdirSync(folder)).toEqual(["amikopay.key"]);
  }
  await expect(restoreBackup(file, withKeyOf(await start()).files)).rejects.toThrow("another key");
  rmSync(files.key);
  await expect(restoreBackup(file, files)).rejects.toThrow("is missing");

  const own = settingsIn(alice.folder).files;
  await expect(restoreBackup(file, own)).rejects.toThrow("in use by another");
  await alice.node.stop();
  for (const path of [own.state, own.history]) {
    const before = filesIn(alice.folder);
    await expect(restoreBackup(file, own)).rejects.toThrow(path);
    expect(filesIn(alice.folder)).toEqual(before);
    rmSync(path);
  }
});

const SNAPSHOT = "[backup]\nsnapshotFile = a;b $(c)\nnotifyProgram = notify\n";
const script = (file, lines) => writeFileSync(file, `#!/bin/sh\n${lines}\n`, { mode: 0o700 });

test("a stop takes a snapshot, which a node that has lost its state does not destroy", async () => {
  const alice = await start(SNAPSHOT);
  script(alice.file("notify"), 'cp "$1" uploaded');
  await alice.addRows(3);
  await alice.node.stop();
  expect(await (await restored(alice, alice.file("uploaded"))).rowsFrom(0)).toHaveLength(3);

  const good = readFileSync(alice.file("uploaded"));
  for (const name of ["amikopay.dat", "amikopay.history"]) rmSync(alice.file(name));
  await (await start(SNAPSHOT, alice.folder)).node.stop();
  const kept = readdirSync(alice.folder).filter((name) => name.startsWith("a;b $(c)."));
  expect(kept.map((name) => readFileSync(alice.file(name)))).toEqual([good]);
});

test("what the store has failed to take is in no snapshot", async () => {
  let isFull = false;
  const alice = await start(SNAPSHOT, temporaryFolder(), (ports) => {
    const commit = (batch) =>
      isFull ? Promise.reject(new Error("Full.")) : ports.store.commit(batch);
    return { ...ports, store: { commit } };
  });
  isFull = true;
  await expect(alice.addRows(1)).rejects.toThrow("stopped");
  await alice.node.stopped;
  expect(existsSync(alice.file("a;b $(c)"))).toBe(false);
});

test("a notify program that fails, is missing or hangs is reported", async () => {
  const folder = temporaryFolder();
  const [program, file] = [join(folder, "notify"), join(folder, "copy")];
  expect(await runNotifyProgram(program, file, 30)).toContain("does not exist");
  script(program, "exit 3");
  expect(await runNotifyProgram(program, file, 30)).toContain("status 3");
  script(program, "sleep 100");
  expect(await runNotifyProgram(program, file, 0.05)).toContain("was ended after");
});
