import {
  chmodSync,
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { tryLock } from "fs-native-extensions";
import { describe, expect, test, vi } from "vitest";
import { openPaymentLog } from "../../../src/adapters/logs/payment-log.js";
import { isPrintable } from "../../../src/base/text.js";
import { ROWS_PER_APPEND_MAX } from "../../../src/node/ports/store.js";
import { temporaryFolder } from "../../support/folders.js";
import { bytesReadBy, diskFull, watchDisk } from "../store/watched-disk.js";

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

const ALICE = `02${"1234567e".repeat(8)}`;
const BOB = `03${"b".repeat(64)}`;
const HEADER = "amount,receipt,status,hash,token,time,fee,link,id,node,externalId\r\n";
const NINE_COLUMNS =
  "amount,receipt,status,hash,token,time,fee,link,id\r\n" +
  '5,"thé, vert",committed,aa,bb,2030-01-01T00:00:00.000Z,0,bob,0a\r\n';

const open = (file, key = ALICE, notices = []) =>
  openPaymentLog(file).writerFor(key, (notice) => notices.push(notice));
const setAside = (file, number = 1) => join(dirname(file), `payments.set-aside-${number}.log`);
const many = (count, first) => Array.from({ length: count }, (_, n) => payment(`${first + n}`));

/** One run of a node. */
async function writeAs(key, file, ...calls) {
  const log = open(file, key);
  for (const payments of calls) await log.append(payments);
  await log.close();
  return file;
}
const write = (file, ...calls) => writeAs(ALICE, file, ...calls);

test("the log has one header, and amounts in satoshi that stay numbers", async () => {
  const file = await write(newFile(), [payment("01")]);
  const declined = { status: "cancelled", hash: undefined, preimage: undefined, link: undefined };
  await write(file, [
    payment("02", { direction: "sent", amountMsat: 2_100_000_000_000_000_010n, feeMsat: 1_500n }),
    payment("03", { direction: "sent", ...declined }),
  ]);
  expect(readFileSync(file, "utf8")).toBe(
    HEADER +
      "123,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,0,bob,01,key-021234567e123456,\r\n" +
      "-2100000000000000.01,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,1.5,bob,02,key-021234567e123456,\r\n" +
      "-123,tea,cancelled,,,2030-01-02T03:04:05.000Z,0,,03,key-021234567e123456,\r\n",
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
])("the receipt, link name or external id %j stays text", async (text, cell) => {
  const file = await write(newFile(), [
    payment("01", { receipt: text, link: text, externalId: text }),
  ]);
  expect(rowsOf(file)).toMatchObject([{ receipt: cell, link: cell, externalId: cell, id: "01" }]);
});

test("only an external id gets a second ' before a formula", async () => {
  const file = await write(newFile(), [payment("01", { receipt: "'=1", externalId: "'=1" })]);
  expect(rowsOf(file)).toMatchObject([{ receipt: "'=1", externalId: "''=1" }]);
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

const RESAVED = {
  "with semicolons": (text) => Buffer.from(text.replaceAll(",", ";")),
  "in Windows-1252": (text) => Buffer.from(text, "latin1"),
  "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "with LF": (text) => Buffer.from(text.replaceAll("\r", "")),
  "with local dates": (text) => Buffer.from(text.replace(/2030[^,]+/g, "02/01/2030 03:04")),
  "with a total": (text) => Buffer.from(`${text}246,,,,,,,,,,\r\n`),
  "with an unfinished note": (text) => Buffer.from(`${text}"my note`),
};

describe.each(Object.keys(RESAVED))("a log saved %s", (how) => {
  test.each(["stopped", "running"])(
    "is set aside unchanged, by a node that was %s",
    async (was) => {
      const file = newFile();
      const notices = [];
      let log = open(file, ALICE, notices);
      await log.append([payment("01", { receipt: "thé" }), payment("02")]);
      if (was === "stopped") {
        await log.close();
        log = open(file, ALICE, notices);
      }
      const saved = RESAVED[how](readFileSync(file, "utf8"));
      writeFileSync(file, saved);
      await log.append([payment("03", { receipt: "café" })]);
      await log.append([payment("04")]);
      await log.close();
      expect(readFileSync(setAside(file))).toEqual(saved);
      expect(rowsOf(file)).toMatchObject([{ id: "03", receipt: "café" }, { id: "04" }]);
      expect(notices).toEqual([expect.stringContaining(setAside(file))]);
    },
  );
});

test("a log that is set aside takes the place of no other file, and a link to it stays", async () => {
  const [file, link] = [newFile(), newFile()];
  symlinkSync(file, link);
  writeFileSync(file, "second");
  writeFileSync(setAside(file), "first");
  await write(link, [payment("01")]);
  expect([1, 2].map((n) => readFileSync(setAside(file, n), "utf8"))).toEqual(["first", "second"]);
  expect([readlinkSync(link), idsOf(file)]).toEqual([file, ["01"]]);
});

test("a log of nine columns gains two, and keeps its rows, its mode and its links", async () => {
  const [file, link] = [newFile(), newFile()];
  symlinkSync(file, link);
  writeFileSync(file, `${NINE_COLUMNS}123,tea,comm`);
  chmodSync(file, 0o640);
  await write(link, [payment("0a"), payment("01", { externalId: "wage-1" })]);
  expect(rowsOf(file)).toMatchObject([
    { id: "0a", receipt: "thé, vert", node: "", externalId: "" },
    { id: "01", node: "key-021234567e123456", externalId: "wage-1" },
  ]);
  expect(statSync(file).mode & 0o777).toBe(0o640);
  expect(readdirSync(dirname(file))).toEqual(["payments.log"]);
});

test.each([1, 2])(
  "a log of nine columns that lacks its last %i bytes is widened whole",
  async (cut) => {
    const file = newFile();
    writeFileSync(file, NINE_COLUMNS.slice(0, -cut));
    expect(idsOf(await write(file, [payment("0a"), payment("01")]))).toEqual(["0a", "01"]);
  },
);

test("a disk that fills while the columns are added leaves the log as it was", async () => {
  const file = newFile();
  writeFileSync(file, NINE_COLUMNS);
  watchDisk(({ call }) => {
    if (call === "writeSync") throw diskFull();
  });
  await expect(write(file, [payment("01")])).rejects.toThrow("the disk is full");
  expect(readFileSync(file, "utf8")).toBe(NINE_COLUMNS);
  expect(readdirSync(dirname(file))).toEqual(["payments.log"]);
});

test("a row is not repeated, however many rows another node has logged since", async () => {
  const file = await write(newFile(), [payment("01")]);
  await writeAs(BOB, file, many(2000, 1000));
  await write(file, [payment("01")]);
  expect(idsOf(file).filter((id) => id === "01")).toEqual(["01"]);
});

test("another node's torn row is kept, and swallows no row", async () => {
  const file = await write(newFile(), [payment("01")]);
  writeFileSync(file, '77,"half, of a', { flag: "a" });
  await write(file, [payment("02")]);
  const rows = parse(readFileSync(file), { relax_column_count: true });
  expect(rows.map((cells) => cells[8] ?? cells[1])).toEqual(["id", "01", "half, of a", "02"]);
});

test("an append reads none of the rows that this run has seen", async () => {
  const log = open(await write(newFile(), many(2000, 1000)));
  await log.append([payment("01")]);
  expect(await bytesReadBy(() => log.append([payment("02")]))).toBeLessThan(5000);
  await log.close();
});

function* ownPayments(file, key, isThorough = true) {
  for (const row of openPaymentLog(file).writerFor(key).ownRows(isThorough)) yield row.read();
}

describe("a node's own payments", () => {
  test("are read back newest first, without those of others or from before", async () => {
    const file = newFile();
    writeFileSync(file, NINE_COLUMNS);
    const sent = { direction: "sent", amountMsat: 1_500n, feeMsat: 20n, externalId: "wage-1" };
    await write(file, [payment("01", sent)]);
    await writeAs(BOB, file, [payment("02", { receipt: "key-021234567e123456" })]);
    const unpaid = { status: "cancelled", hash: undefined, preimage: undefined, link: undefined };
    await write(file, [payment("03", unpaid)]);
    writeFileSync(file, "123,te", { flag: "a" });
    expect([...ownPayments(file, ALICE)]).toEqual([payment("03", unpaid), payment("01", sent)]);
  });

  test("leave out a row whose id was altered, which history could not read back", async () => {
    const ids = ["01", "1.2E+31", "returned:ab", "returned:ab:cd:7", "returned:x"];
    const file = await write(
      newFile(),
      ids.map((id) => payment(id)),
    );
    const found = [...ownPayments(file, ALICE)].map(({ id }) => id).reverse();
    expect(found).toEqual(["01", "returned:ab", "returned:ab:cd:7"]);
  });

  test("have their exact external ids", async () => {
    const unit = fc.constantFrom(..."'=-+@;, \"aé\\n\uff1d");
    const ids = fc.sample(fc.string({ unit, minLength: 1 }), 2000);
    const payments = ids.map((externalId, n) => payment(`${n}`, { externalId }));
    const file = await write(newFile(), payments);
    expect([...ownPayments(file, ALICE)].map((row) => row.externalId).reverse()).toEqual(ids);
  });

  test("are still found above a total that the user has added", async () => {
    const file = await write(newFile(), [payment("01")]);
    writeFileSync(file, RESAVED["with a total"](readFileSync(file, "utf8")));
    expect([...ownPayments(file, ALICE)]).toEqual([payment("01")]);
  });

  test("are not searched for behind all that others have logged, unless that is asked for", async () => {
    const file = await write(newFile(), [payment("01")]);
    await writeAs(BOB, file, many(5000, 1000));
    expect([...ownPayments(file, ALICE, false)]).toEqual([]);
    expect([...ownPayments(file, ALICE, true)]).toEqual([payment("01")]);
  });

  test("cost only the end of a long log", async () => {
    const file = await write(newFile(), many(2000, 1000));
    const readNewest = () => {
      const [newest] = ownPayments(file, ALICE);
      expect(newest.id).toBe("2999");
    };
    expect(await bytesReadBy(readNewest)).toBeLessThan(10_000);
  });

  test.each(["with semicolons", "in UTF-16", "with local dates"])(
    "are none if saved %s",
    async (how) => {
      const file = await write(newFile(), [payment("01")]);
      writeFileSync(file, RESAVED[how](readFileSync(file, "utf8")));
      expect([...ownPayments(file, ALICE), ...ownPayments(newFile(), ALICE)]).toEqual([]);
    },
  );
});

test("a log that is moved away while the node runs starts anew", async () => {
  const file = newFile();
  const log = open(file);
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

describe("a log that the original prototype began", () => {
  const ROWS = "123, 'a receipt', committed, aa, bb\n50, 'tea, green', cancelled, cc, \n";

  test.each([ROWS, ROWS.slice(0, -1), `${ROWS.split("\n")[0]}\n`])(
    "is set aside unchanged: %j",
    async (text) => {
      const file = newFile();
      writeFileSync(file, text);
      await write(file, [payment("01")]);
      expect(readFileSync(setAside(file), "utf8")).toBe(text);
      expect(idsOf(file)).toEqual(["01"]);
    },
  );

  test("keeps every line if release 0.1.0 went on with it, and repeats none", async () => {
    const released = "5,tea,committed,aa,bb,2030-01-01T00:00:00.000Z,0,bob,0a";
    const file = newFile();
    writeFileSync(file, `${ROWS}${released}\n`);
    await write(file, [payment("0a"), payment("01")]);
    await write(file, [payment("01")]);
    expect(readFileSync(file, "utf8")).toBe(
      `${HEADER}${ROWS}${released},,\r\n` +
        "123,tea,committed,aa,bb,2030-01-02T03:04:05.000Z,0,bob,01,key-021234567e123456,\r\n",
    );
    expect(readdirSync(dirname(file))).toEqual(["payments.log"]);
  });
});

test("sync covers the rows of all appends before it, with one call to the disk", async () => {
  const log = open(newFile());
  await log.append([payment("01")]);
  const calls = [];
  watchDisk(({ call }) => calls.push(call));
  await log.append([payment("02")]);
  await log.sync();
  await log.close();
  expect(calls).toEqual(["writeSync", "fdatasync"]);
});
