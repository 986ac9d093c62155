// A user's file may have any name, also one that the node would like for itself.
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { restoreBackup } from "../../src/adapters/backup/restore.js";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { restoringFileOf } from "../../src/adapters/store/paths.js";
import { AddressCount } from "../../src/adapters/wallet/address-count.js";
import { startRuntime } from "../../src/app/start-node.js";
import { readContact } from "../../src/ui/cli/control/control-file.js";
import { openServices } from "../../src/ui/services.js";
import { temporaryFolder } from "../support/folders.js";
import { writeSettings } from "../support/nodes.js";
import { row } from "../support/records.js";

const MINE = "my own notes\n";

function nodeFolder() {
  const folder = temporaryFolder();
  writeSettings(folder, { dummyChain: "dummy.chain" });
  const { settings } = loadSettings({ folder, env: {} });
  const path = (name) => join(folder, name);
  let runs = 0;

  /** Starts, stores a record and a row, backs up, and stops. */
  async function run(whileRunning = () => {}) {
    const { runtime, started } = await startRuntime(settings);
    const { node } = started;
    onTestFinished(() => node.stop());
    const services = await openServices(started, settings);
    const key = `run-${++runs}`;
    await runtime.perform(({ state }) => {
      state.meetingPoints.put(key, { name: key });
      state.outbox.put(key, row(key));
    });
    const stored = await node.read(({ state }) => state.meetingPoints.size);
    await node.backUp({});
    whileRunning();
    await services.close();
    await node.stop();
    return { stored, said: [...started.notices, ...services.greeting].join("\n") };
  }

  return {
    folder,
    path,
    run,
    files: settings.files,
    read: (name) => readFileSync(path(name), "utf8"),
    lose: (...endings) => endings.forEach((ending) => rmSync(path(`amikopay.${ending}`))),
    restore: () => restoreBackup(path("amikopay.backup"), settings.files),
  };
}

test.each([
  "amikopay.dat.new",
  "amikopay.key.new",
  "amikopay.dat.lock",
  "amikopay.history.lock",
  "amikopay.dat.restoring",
  "amikopay.dat.partial",
  "amikopay.backup.partial",
  "debug.log",
])("a user's %s outlasts a first start and a second", async (name) => {
  const { path, read, run } = nodeFolder();
  writeFileSync(path(name), MINE);
  await run();
  expect(await run()).toMatchObject({ stored: 2 });
  expect(read(name)).toBe(MINE);
});

test.each(["old", "new"])("a copy of the state as amikopay.dat.%s is kept", async (ending) => {
  const { path, read, run, lose } = nodeFolder();
  await run();
  const [name, copy] = [`amikopay.dat.${ending}`, read("amikopay.dat")];
  writeFileSync(path(name), copy);
  expect(await run()).toMatchObject({ stored: 2 });
  expect(read(name)).toBe(copy);

  lose("dat");
  expect((await run()).said).toContain(`Recovered the state from "${path(name)}"`);
  expect(read(name)).toBe(copy);
});

test("a file in the control file's place is set aside, and commands reach the node", async () => {
  const { path, read, run, files } = nodeFolder();
  writeFileSync(path("amikopay.dat.control"), MINE);
  const { said } = await run(() => expect(readContact(files.state).pid).toBe(process.pid));
  expect(read("amikopay.dat.set-aside-1.control")).toBe(MINE);
  expect(said).toContain("amikopay.dat.set-aside-1.control");
});

test("beside another program's debug.log, the node says where its own is", async () => {
  const { path, read, run } = nodeFolder();
  writeFileSync(path("debug.log"), "2030-01-02T03:04:05Z Bitcoin Core version v29.0.0\n");
  expect((await run()).said).toContain(path("debug.amikopay.log"));
  expect(read("debug.amikopay.log")).toContain("Started on port");
});

test("an earlier backup that is kept takes the place of no other file", async () => {
  const { folder, path, read, run, lose } = nodeFolder();
  await run();
  await run();
  const earlier = readFileSync(path("amikopay.backup"));
  const keptNames = () =>
    readdirSync(folder).filter((name) => /^amikopay\.backup\..*Z$/.test(name));
  const backUpAfterLoss = async () => {
    writeFileSync(path("amikopay.backup"), earlier);
    lose("dat", "history");
    await run();
  };
  await backUpAfterLoss();
  const [kept] = keptNames();
  writeFileSync(path(kept), MINE);
  await backUpAfterLoss();
  expect([read(kept), keptNames().length]).toEqual([MINE, 2]);
});

test("counting addresses spares a copy of the count", async () => {
  const { path, read } = nodeFolder();
  writeFileSync(path("count.new"), MINE);
  await new AddressCount(path("count")).set({ fingerprint: "00", network: "regtest" }, 0, 5);
  expect(read("count.new")).toBe(MINE);
});

test("a restore spares copies named .restoring, and a file in the index's place", async () => {
  const { path, read, run, lose, restore } = nodeFolder();
  await run();
  const kept = {
    "amikopay.dat.restoring": read("amikopay.dat"),
    "amikopay.history.restoring": read("amikopay.history"),
    "amikopay.history.index": MINE,
  };
  for (const [name, text] of Object.entries(kept)) writeFileSync(path(name), text);
  lose("dat", "history");
  expect(await restore()).toMatchObject({ historyRows: 1 });
  for (const [name, text] of Object.entries(kept)) expect(read(name)).toBe(text);
});

test("a history that was put back after an interrupted restore outlasts the next", async () => {
  const { folder, path, read, run, lose, restore, files } = nodeFolder();
  await run();
  copyFileSync(path("amikopay.backup"), path("first"));
  await run();
  copyFileSync(path("first"), path("amikopay.backup"));
  const newer = read("amikopay.history");
  copyFileSync(files.state, restoringFileOf(files.state));
  lose("dat");
  const before = readdirSync(folder);
  await expect(restore()).rejects.toThrow("never replaces a state or a history");
  expect([read("amikopay.history"), readdirSync(folder)]).toEqual([newer, before]);
});
