import { readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { COMPACTION_JOURNAL_BYTES_MIN } from "../../../../src/adapters/store/state/journal-store.js";
import { draftFileOf } from "../../../../src/adapters/store/paths.js";
import { decodeState } from "../../../../src/adapters/store/state/state-format.js";
import { UserError } from "../../../../src/base/errors.js";
import { describeWith, sharedPath } from "../../../support/outside.js";
import { put } from "../../../support/records.js";
import { crashCopy, filesIn, namesIn, open, refusalOf } from "../node-folder.js";
import { diskFull, watchDisk } from "../watched-disk.js";

vi.mock("node:fs", async (real) => (await import("../watched-disk.js")).watched(await real()));

const AT_REST = ["amikopay.dat", "amikopay.history", "amikopay.history.index", "amikopay.key"];
const DRAFT = draftFileOf("amikopay.dat");
const large = put("large", { text: "x".repeat(COMPACTION_JOURNAL_BYTES_MIN) });
const keysOf = (node) => node.store.load().map(({ key }) => key);

/** The files of a node that was killed after it committed each batch. */
async function killedAfter(...batches) {
  const files = filesIn();
  const { store } = await open(files);
  for (const batch of batches) await store.commit(batch);
  return crashCopy(files);
}

const linesOf = (files) => readFileSync(files.state, "latin1").split(/(?<=\n)/);
const writeLines = (files, lines) => writeFileSync(files.state, lines.join(""), "latin1");

/** Starts, commits, restarts, and returns the keys that the first start found. */
async function recoveredKeys(files, others = []) {
  const node = await open(files);
  const keys = keysOf(node);
  await node.store.commit([put("next")]);
  expect(keysOf(await open(crashCopy(files)))).toEqual([...keys, "next"]);
  await node.close();
  expect(namesIn(files)).toEqual([...AT_REST, ...others].sort());
  return keys;
}

/** The files as a kill would leave them before each change to the disk, and within each write. */
async function crashesDuring(files, work) {
  const crashes = [];
  const stop = watchDisk(({ call, writePart }) => {
    crashes.push(crashCopy(files));
    if (call !== "writeSync") return;
    writePart();
    crashes.push(crashCopy(files));
  });
  await work();
  stop();
  return crashes;
}

async function stepsOf(work) {
  const steps = [];
  const stop = watchDisk(({ call, file }) => {
    steps.push(`${call} ${basename(file).replace(/^amikopay-test.*/, "folder")}`);
  });
  await work();
  stop();
  return steps;
}

test("after a clean close the file is one JSON document, private to its owner", async () => {
  const files = filesIn();
  const node = await open(files);
  await node.store.commit([put("bob", { amountMsat: 5n })]);
  await node.close();
  expect(JSON.parse(readFileSync(files.state, "utf8"))).toMatchObject({
    version: 2,
    records: [{ table: "links", key: "bob", record: { disputedMsat: "5" } }],
  });
  expect(statSync(files.state).mode & 0o777).toBe(0o600);
});

test("a commit is one write and one sync", async () => {
  const { store } = await open(filesIn());
  await store.commit([put("a")]);
  expect(await stepsOf(() => store.commit([put("b"), put("c")]))).toEqual([
    "writeSync amikopay.dat",
    "fdatasync amikopay.dat",
  ]);
});

test("what a killed process wrote is synced before the next one acts on it", async () => {
  const files = await killedAfter([put("a")]);
  const steps = await stepsOf(() => open(files));
  expect(steps).toContain("fdatasync amikopay.dat");
  expect(steps).toContain("fdatasync amikopay.history");
});

describe("a torn last record", () => {
  test("is dropped whole at every length, and the node goes on", async () => {
    const killed = await killedAfter([put("a")], [put("b"), put("ë")]);
    const [snapshot, first, last] = linesOf(killed);
    for (let length = 0; length <= last.length; length++) {
      const files = crashCopy(killed);
      writeLines(files, [snapshot, first, last.slice(0, length)]);
      expect(await recoveredKeys(files)).toEqual(length < last.length ? ["a"] : ["a", "b", "ë"]);
    }
  });

  test("is dropped if either end of it never reached the disk", async () => {
    const [snapshot, first, last] = linesOf(await killedAfter([put("a")], [put("b")]));
    for (let length = 1; length < last.length; length++) {
      const zeroed = [
        last.slice(0, length).padEnd(last.length, "\0"),
        last.slice(length).padStart(last.length, "\0"),
      ];
      for (const tail of zeroed) {
        const state = decodeState(Buffer.from(snapshot + first + tail, "latin1"));
        expect(state.value.wholeBytes).toBe(snapshot.length + first.length);
      }
    }
  });

  test("is mentioned to the user", async () => {
    const files = await killedAfter([put("a")]);
    writeLines(files, [...linesOf(files), '{"byt']);
    expect((await open(files)).notices).toEqual([expect.stringContaining("unfinished record")]);
  });
});

describe("the filler ahead of a busy journal's end", () => {
  const busy = [[put("a", { text: "x".repeat(40_000) })], [put("b")], [put("c")]];

  /** With a filler that is cut short, as these tests read it hundreds of times. */
  async function busyJournal() {
    const lines = linesOf(await killedAfter(...busy));
    const [last, filler] = lines.splice(-2);
    return { lines, last, filler: filler.slice(0, 8_192) };
  }

  test("lets the next line in without growing the file, and is no torn record", async () => {
    const [before, after] = [await killedAfter(...busy.slice(0, 2)), await killedAfter(...busy)];
    expect(statSync(after.state).size).toBe(statSync(before.state).size);
    expect((await open(crashCopy(after))).notices).toEqual([]);
    expect(await recoveredKeys(after)).toEqual(["a", "b", "c"]);
  });

  test("hides neither a tear nor damage in the line before it", async () => {
    const { lines, last, filler } = await busyJournal();
    const decoded = (line) => decodeState(Buffer.from(lines.join("") + line + filler, "latin1"));
    for (let length = 1; length < last.length; length++) {
      for (const torn of ["\0", filler[0]].flatMap((hole) => [
        last.slice(0, length).padEnd(last.length, hole),
        last.slice(length).padStart(last.length, hole),
      ])) {
        expect(decoded(torn).value).toMatchObject({
          isTorn: true,
          wholeBytes: lines.join("").length,
        });
      }
    }
    expect(decoded(last.replace("batch", "botch")).error).toContain("damaged");
    expect(decoded(last.replace("\n", " ")).error).toContain("damaged");
  });

  test("is no excuse for one byte of the last line, and zeros beyond it lose nothing", async () => {
    const { lines, last, filler } = await busyJournal();
    const decoded = (end) => decodeState(Buffer.from(lines.join("") + end, "latin1"));
    for (const byte of ["\0", filler[0]]) {
      for (let at = 1; at < last.length - 1; at++) {
        const altered = last.slice(0, at) + byte + last.slice(at + 1);
        expect(decoded(altered + filler).error).toContain("damaged");
      }
    }
    expect(decoded(last + filler + "\0".repeat(4_096)).value.isTorn).toBe(false);
  });

  // It may have been acknowledged, and a forced close from the state before it would be a cheat.
  test.each([
    ["before it", busy],
    ["in a journal without it", [[put("a")], [put("b")], [put("c")]]],
  ])("a last line %s that has become all zeros is not dropped in silence", async (_, batches) => {
    const files = await killedAfter(...batches);
    const lines = linesOf(files);
    writeLines(files, lines.with(3, "\0".repeat(lines[3].length)));
    const node = await open(files);
    expect(keysOf(node)).toEqual(["a", "b"]);
    expect(node.notices).toEqual([expect.stringMatching(/reads as zeros.*check that disk/)]);
  });
});

describe("the deflated batches of a busy journal", () => {
  const start = put("start", { text: "x".repeat(40_000) });

  test("read back across plain ones, crashes, a tear and a compaction", async () => {
    let files = await killedAfter([start]);
    const expected = [start];
    const texts = ["ë\ud800", '","checksum":"', "y".repeat(20_000), "z", large.record.name, "w"];
    for (const [round, text] of texts.entries()) {
      const node = await open(files);
      expect(node.store.load()).toEqual(expected);
      for (const change of [put(`${round}a`, { text }), put(`${round}b`), put(`${round}c`)]) {
        await node.store.commit([change]);
        expected.push(change);
      }
      files = crashCopy(files);
      if (round > 0) continue;
      const lines = linesOf(files).slice(0, -1);
      expect(JSON.parse(lines.at(-1)).batch).toBeTypeOf("string");
      writeLines(files, [lines.join("").slice(0, -30)]);
      expected.pop();
    }
    expect((await open(files)).store.load()).toEqual(expected);
  });

  test("survive a copy with Windows line endings", async () => {
    const files = await killedAfter([start], [put("a")], [put("b")]);
    writeLines(files, [linesOf(files).join("").replaceAll("\n", "\r\n")]);
    expect((await open(files)).store.load()).toEqual([start, put("a"), put("b")]);
  });
});

describe("damage", () => {
  // To go on from an earlier state would take back a revocation, and forfeit the channel.
  test("no flipped bit passes for a torn record, not even in the last one", async () => {
    const file = readFileSync((await killedAfter([put("a")], [put("b")])).state);
    const accepted = [];
    for (let bit = 0; bit < file.length * 8; bit++) {
      const flipped = Buffer.from(file);
      flipped[bit >> 3] ^= 1 << (bit & 7);
      if (decodeState(flipped).ok) accepted.push(bit);
    }
    expect(accepted).toEqual([]);
  });

  test.each([
    ["an edited snapshot", ([s, a, b]) => [s.replace("[]", "[ ]"), a, b], "line 1"],
    ["a cut snapshot", ([s]) => [s.slice(0, 50)], "line 1"],
    ["an edited batch", ([s, a, b]) => [s, a.replace("links", "linky"), b], "line 2"],
    ["a lost line", ([s, , b]) => [s, b], "line 2"],
    ["a repeated line", ([s, a, b]) => [s, a, b, a], "line 4"],
    ["zeros across two lines", ([s, a, b]) => [s, a.slice(0, -2), "\0\0", b], "line 2"],
    ["an empty file", () => [], "it is empty"],
    ["a later version", ([s]) => [s.replace('"version":2', '"version":3')], "version 3"],
    ["another program's JSON", () => ["[1, 2]\n"], "not an Amiko Pay state file"],
  ])("%s stops the start", async (_title, damage, expected) => {
    const files = await killedAfter([put("a")], [put("b")]);
    writeLines(files, damage(linesOf(files)));
    const message = await refusalOf(files);
    expect(message).toContain(files.state);
    expect(message).toContain(expected);
  });

  test("a copy with Windows line endings is not damaged", async () => {
    const files = await killedAfter([put("a")], [put("b")]);
    writeLines(files, [linesOf(files).join("").replaceAll("\n", "\r\n")]);
    expect(await recoveredKeys(files)).toEqual(["a", "b"]);
  });

  test("a damaged .new that is all there is does not pass for a first start", async () => {
    const files = await killedAfter([put("a")], [put("b")]);
    writeLines(files, [linesOf(files).join("").slice(1)]);
    renameSync(files.state, `${files.state}.new`);
    expect(await refusalOf(files)).toContain("amikopay.dat.new");
  });
});

describeWith("shared", "the original's state file", () => {
  test.each(["", ".old", ".new"])("is refused as such, as amikopay.dat%s", async (ending) => {
    const files = filesIn();
    writeFileSync(files.state + ending, readFileSync(sharedPath("samples/original-amikopay.dat")));
    expect(await refusalOf(files)).toContain("original Amiko Pay prototype");
  });
});

describe("compaction", () => {
  async function dueForCompaction() {
    const files = filesIn();
    const node = await open(files);
    await node.store.commit([put("a"), large]);
    return { files, node };
  }

  test("syncs the new file before any rename, and the folder before the next batch", async () => {
    const { node } = await dueForCompaction();
    expect(await stepsOf(() => node.store.commit([put("b")]))).toEqual([
      `writeSync ${DRAFT}`,
      `fdatasync ${DRAFT}`,
      `renameSync ${DRAFT}`,
      "fsyncSync folder",
      "writeSync amikopay.dat",
      "fdatasync amikopay.dat",
    ]);
  });

  test("keeps the file small, and the lock in force", async () => {
    const files = filesIn();
    const { store } = await open(files);
    const text = "x".repeat(COMPACTION_JOURNAL_BYTES_MIN / 10);
    for (let count = 0; count < 50; count++) {
      await store.commit([put("a", { text, amountMsat: BigInt(count) })]);
      expect(statSync(files.state).size).toBeLessThan(1.3 * COMPACTION_JOURNAL_BYTES_MIN);
    }
    expect(await refusalOf(files)).toContain("in use");
    expect((await open(crashCopy(files))).store.load()).toEqual([
      put("a", { text, amountMsat: 49n }),
    ]);
  });

  test("a kill at any step loses nothing, nor does one at any step of the recovery", async () => {
    const files = filesIn();
    const node = await open(files);
    await node.store.commit([put("a"), put("large", { text: "x".repeat(100_000) })]);
    const crashes = await crashesDuring(files, () => node.close());
    expect(new Set(crashes.map((crash) => namesIn(crash).includes(DRAFT)))).toEqual(
      new Set([true, false]),
    );
    for (const crash of crashes) {
      const again = await crashesDuring(crash, () => open(crash));
      for (const each of [...again, crashCopy(crash)]) {
        expect(await recoveredKeys(each)).toEqual(["a", "large"]);
      }
    }
  });

  test.each([
    ["whole", ["a", "b"]],
    ["torn", ["a"]],
  ])("in want of a state file, a .new that is %s gives %j", async (how, keys) => {
    const files = await killedAfter([put("a")], [put("b")]);
    const lines = linesOf(files);
    renameSync(files.state, `${files.state}.new`);
    if (how === "torn") writeFileSync(`${files.state}.new`, '{"bytes":');
    writeFileSync(`${files.state}.old`, lines.slice(0, 2).join(""), "latin1");
    expect(await recoveredKeys(files, ["amikopay.dat.new", "amikopay.dat.old"])).toEqual(keys);
  });

  test("a kill at any step of the first start leaves a node that starts", async () => {
    const files = filesIn();
    const crashes = await crashesDuring(files, () => open(files));
    expect(crashes.length).toBeGreaterThan(8);
    for (const crash of crashes) expect(await recoveredKeys(crash)).toEqual([]);
  });

  test("a disk that fills at any step rejects the batch, and the next start is whole", async () => {
    const stepCount = 6;
    for (let failingStep = 1; failingStep <= stepCount; failingStep++) {
      const { files, node } = await dueForCompaction();
      let step = 0;
      const stop = watchDisk(({ writePart }) => {
        if (++step !== failingStep) return;
        writePart();
        throw diskFull();
      });
      const error = await node.store.commit([put("b")]).catch((error) => error);
      stop();
      expect(error).toBeInstanceOf(UserError);
      expect(error.message).toContain(`${files.state}": the disk is full`);
      await expect(node.store.commit([put("c")])).rejects.toBe(error);
      await node.close();
      expect(await recoveredKeys(files)).toEqual(["a", "large"]);
    }
  });

  test("a full disk at closing is reported, lets go of the lock, and loses nothing", async () => {
    const { files, node } = await dueForCompaction();
    const stop = watchDisk(({ call }) => {
      if (call === "writeSync") throw diskFull();
    });
    await expect(node.close()).rejects.toThrow("the disk is full");
    stop();
    expect(await recoveredKeys(files)).toEqual(["a", "large"]);
  });
});
