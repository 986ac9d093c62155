// On Windows, a file that a spreadsheet has open cannot be opened for writing.
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test, vi } from "vitest";
import { openPaymentLog } from "../../../src/adapters/logs/payment-log.js";
import { temporaryFolder } from "../../support/folders.js";

const held = vi.hoisted(() => new Set());
vi.mock("node:fs", async (real) => {
  const fs = await real();
  const openSync = (file, flags, mode) => {
    if (held.has(file) && flags !== "r") throw Object.assign(new Error("busy"), { code: "EBUSY" });
    return fs.openSync(file, flags, mode);
  };
  return { ...fs, openSync };
});

const payment = (id) => ({
  ...{ id, timeMs: 0, direction: "received", status: "committed" },
  ...{ amountMsat: 1_000n, feeMsat: 0n, receipt: "tea" },
});
const idsOf = (file) => parse(readFileSync(file), { columns: true }).map(({ id }) => id);
const filesBeside = (file) => readdirSync(dirname(file)).sort();

/** Row 01 is in the log, and 02 came while it was held. */
async function heldLog() {
  const file = join(temporaryFolder(), "payments.log");
  const notices = [];
  const open = () => openPaymentLog(file).writerFor("02".repeat(33), (text) => notices.push(text));
  const log = open();
  await log.append([payment("01")]);
  held.add(file);
  await log.append([payment("02")]);
  await log.sync();
  const waiting = join(dirname(file), "payments.log.key-0202020202020202.waiting");
  return { file, waiting, notices, open, log };
}

test("rows wait while the log is held, and follow in their order", async () => {
  const { file, notices, log } = await heldLog();
  await log.append([payment("03")]);
  expect(notices).toEqual([expect.stringContaining("Another program has")]);
  expect(idsOf(file)).toEqual(["01"]);
  held.delete(file);
  await log.append([payment("04")]);
  expect(idsOf(file)).toEqual(["01", "02", "03", "04"]);
  await log.close();
  expect(filesBeside(file)).toEqual(["payments.log"]);
});

test("waiting rows outlast a stop, count as the node's own, and are written once", async () => {
  const { file, open, log } = await heldLog();
  await log.close();
  const next = open();
  expect([...next.ownRows(true)].map(({ id }) => id)).toEqual(["02", "01"]);
  // After a crash both would come again.
  await next.append([payment("01"), payment("02")]);
  held.delete(file);
  await next.close();
  expect(idsOf(file)).toEqual(["01", "02"]);
});

test("a crash before the waiting rows were removed repeats none", async () => {
  const { file, waiting, open, log } = await heldLog();
  const rows = readFileSync(waiting);
  held.delete(file);
  await log.close();
  writeFileSync(waiting, rows);
  const next = open();
  await next.append([payment("02"), payment("03")]);
  await next.close();
  expect(idsOf(file)).toEqual(["01", "02", "03"]);
});

test("what a user has added to the waiting rows is kept", async () => {
  const { file, waiting, log } = await heldLog();
  appendFileSync(waiting, "my note");
  held.delete(file);
  await log.close();
  expect(idsOf(file)).toEqual(["01", "02"]);
  const kept = filesBeside(file).find((name) => name.includes("set-aside"));
  expect(readFileSync(join(dirname(file), kept), "utf8")).toContain("my note");
});

test("a start that syncs an earlier run's rows is not stopped by a held log", async () => {
  const { file, open } = await heldLog();
  await open().syncEarlier();
  expect(idsOf(file)).toEqual(["01"]);
});
