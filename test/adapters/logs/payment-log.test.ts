import { closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { tryLock } from "fs-native-extensions";
import { expect, test, vi } from "vitest";
import { openPaymentLog } from "../../../src/adapters/logs/payment-log.js";
import { isPrintable } from "../../../src/base/text.js";
import { ROWS_PER_APPEND_MAX } from "../../../src/node/ports/store.js";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith, sharedPath } from "../../support/outside.js";
import { diskFull, watchDisk } from "../store/watched-disk.js";

vi.mock("node:fs", async (real) =>
  (await import("../store/watched-disk.js")).watched(await real()),
);

const payment = (id, details = {}) => ({
  id,
  timeMs: Date.UTC(2030, 0, 2, 3, 4, 5),
  direction: "received",
  status: "committed",
  amountMsat: 123_000n,
  feeMsat: 0n,
  receipt: "tea",
  hash: "aa",
  preimage: "bb",
  link: "bob",
  ...details,
});

const newFile = () => join(temporaryFolder(), "payments.log");
const rowsOf = (file) => parse(readFileSync(file), { columns: true });
const idsOf = (file) => rowsOf(file).map(({ id }) => id);

/** One run of a node. */
async function write(file, ...calls) {
  const log = openPaymentLog(file);
  for (const payments of calls) await log.append(payments);
  await log.close();
  return file;
}

test("the log has one header, and amounts in satoshi that stay numbers", async () => {
  const file = await write(newFile(), [payment("01")]);
  const declined = { status: "cancelled", hash: undefined, preimage: undefined, link: undefined };
  await write(file, [
    payment("02", { direction: "sent", amountMsat: 2_100_000_000_000_000_010n, feeMsat: 1_500n }),
    payment("03", { direction: "sent", ...declined }),
  ]);
  expect(readFileSync(file, "utf8")).toBe(
    "amount,receipt,status,hash,token,time,fee,link,id\r\n" +
      "123,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,0,bob,01\r\n" +
      "-2100000000000000.01,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,1.5,bob,02\r\n" +
      "-123,tea,cancelled,,,2030-01-02T03:04:05.000Z,0,,03\r\n",
  );
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test.each([
  ['tea, "green"', 'tea, "green"'],
  ["Zoë's 2-for-1; e@mail", "Zoë's 2-for-1; e@mail"],
  ["two\r\nlines", "two\\r\\nlines"],
  ["\x1b[2Jgone\x9b", "\\u001b[2Jgone\\u009b"],
  ["=1+1", "'=1+1"],
  ["  +1", "'  +1"],
  ["-1+1", "'-1+1"],
  ["@SUM(A1)", "'@SUM(A1)"],
  ["\uff1d1+1", "'\uff1d1+1"],
  ["\t=1+1", "\\t=1+1"],
  ["a;=1+1", "a;'=1+1"],
])("the receipt or link name %j stays text", async (text, cell) => {
  const file = await write(newFile(), [payment("01", { receipt: text, link: text })]);
  expect(rowsOf(file)).toMatchObject([{ receipt: cell, link: cell, id: "01" }]);
});

test("any receipt gives one printable row of valid CSV", async () => {
  const receipts = fc.sample(fc.string({ unit: "binary-ascii" }), ROWS_PER_APPEND_MAX);
  const payments = receipts.map((receipt, n) => payment(`${n}`, { receipt }));
  const file = await write(newFile(), payments);
  expect(idsOf(file)).toEqual(payments.map(({ id }) => id));
  expect(
    readFileSync(file, "utf8")
      .split("\r\n")
      .filter((line) => !isPrintable(line)),
  ).toEqual([]);
  expect(rowsOf(file).filter(({ receipt }) => /^\s*[=+\-@]/.test(receipt))).toEqual([]);
});

test("after a crash at any byte, the repeated call leaves each row once", async () => {
  const call = [payment("01", { receipt: 'ë, "x",02' }), payment("02")];
  const whole = readFileSync(await write(newFile(), call));
  const file = newFile();
  for (let length = 0; length <= whole.length; length++) {
    const torn = whole.subarray(0, length);
    for (const left of [torn, Buffer.concat([torn], whole.length)]) {
      writeFileSync(file, left);
      expect(readFileSync(await write(file, call))).toEqual(whole);
    }
  }
});

test("the largest call may come again in parts, and among new rows", async () => {
  const call = Array.from({ length: ROWS_PER_APPEND_MAX }, (_, n) => payment(`${n}`));
  const file = await write(newFile(), call);
  await write(file, call.slice(0, 9), [...call.slice(9), payment("ff")]);
  expect(idsOf(file)).toEqual([...call.map(({ id }) => id), "ff"]);
});

test("a last line of the user's own is kept, and swallows no row", async () => {
  const file = await write(newFile(), [payment("01")]);
  writeFileSync(file, '"my note', { flag: "a" });
  await write(file, [payment("02")]);
  const rows = parse(readFileSync(file), { relax_column_count: true });
  expect(rows.map((cells) => cells.at(-1))).toEqual(["id", "01", "my note", "02"]);
});

test("a log that is moved away while the node runs starts anew", async () => {
  const file = newFile();
  const log = openPaymentLog(file);
  await log.append([payment("01")]);
  rmSync(file);
  await log.append([payment("02")]);
  expect(idsOf(file)).toEqual(["02"]);
});

test("nodes that share a log write only while they hold its lock", async () => {
  const file = await write(newFile(), [payment("01")]);
  const couldLock = [];
  watchDisk(({ call }) => {
    if (call !== "writeSync") return;
    const fd = openSync(file, "r+");
    couldLock.push(tryLock(fd));
    closeSync(fd);
  });
  await Promise.all([write(file, [payment("02")]), write(file, [payment("03")])]);
  expect(couldLock).toEqual([false, false]);
  expect(idsOf(file)).toEqual(["01", "02", "03"]);
});

test("a full disk is named, and the row is written whole after a restart", async () => {
  const file = await write(newFile(), [payment("01")]);
  const stop = watchDisk(({ call, writePart }) => {
    if (call !== "writeSync") return;
    writePart();
    throw diskFull();
  });
  await expect(write(file, [payment("02")])).rejects.toThrow(`${file}": the disk is full`);
  stop();
  expect(idsOf(await write(file, [payment("02")]))).toEqual(["01", "02"]);
});

describeWith("shared", "a log left by the original", () => {
  test.each([0, 1])("is appended to, with %i bytes cut from its end", async (cut) => {
    const original = readFileSync(sharedPath("samples/original-payments.log"), "utf8");
    const file = newFile();
    writeFileSync(file, original.slice(0, original.length - cut));
    await write(file, [payment("01")]);
    await write(file, [payment("01")]);
    expect(readFileSync(file, "utf8")).toBe(
      `${original}123,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,0,bob,01\n`,
    );
  });
});

test("sync covers the rows of all appends before it, with one call to the disk", async () => {
  const log = openPaymentLog(newFile());
  await log.append([payment("01")]);
  const calls = [];
  watchDisk(({ call }) => calls.push(call));
  await log.append([payment("02")]);
  await log.sync();
  await log.close();
  expect(calls).toEqual(["writeSync", "fdatasync"]);
});
