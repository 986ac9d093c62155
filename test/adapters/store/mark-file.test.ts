import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { MarkFile, readMark } from "../../../src/adapters/store/mark-file.js";
import { temporaryFolder } from "../../support/folders.js";

// As Node does on a Linux without statx, such as that of many a NAS: the time of birth is that of
// the last change. Here each look at a file finds a later one.
vi.mock("node:fs", async (real) => {
  const fs = await real<typeof import("node:fs")>();
  let ctimeNs = 0n;
  const withoutBirth =
    (stat) =>
    (...call) =>
      Object.assign(stat(...call), { ctimeNs: ++ctimeNs, birthtimeNs: ctimeNs });
  return { ...fs, fstatSync: withoutBirth(fs.fstatSync), statSync: withoutBirth(fs.statSync) };
});

test("where files have no time of birth, a mark still vouches for a restart, and its copy does not", async () => {
  const folder = temporaryFolder();
  const mark = { keyCheck: "aa", batches: 1, endings: 0, runs: ["first"] };
  const original = new MarkFile(join(folder, "mark"));
  await original.renew(() => mark);
  original.close();
  copyFileSync(original.file, join(folder, "copy"));

  expect(readMark(original.file, "aa")).toEqual(mark);
  expect(readMark(join(folder, "copy"), "aa")).toEqual({ ...mark, runs: [] });
});
