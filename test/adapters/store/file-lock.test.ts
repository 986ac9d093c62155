import { readSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { filesIn } from "./node-folder.js";

/** `lockFile`, over a stand-in for the native package. */
async function lockFileWith(load) {
  vi.resetModules();
  vi.doMock("../../../src/base/lazy.js", async (real) => ({
    ...(await real()),
    lazyPackage: () => load,
  }));
  return (await import("../../../src/adapters/store/file-lock.js")).lockFile;
}

test("the lock's file is open for reading, which Windows demands of one that is appended to", async () => {
  const tryLock = (fd) => readSync(fd, Buffer.alloc(1)) === 0;
  const lockFile = await lockFileWith(() => ({ tryLock }));
  expect(() => lockFile(filesIn().state).release()).not.toThrow();
});

test.each(["ADDON_NOT_FOUND", "CANNOT_LOAD"])("%s names the systems that work", async (code) => {
  const lockFile = await lockFileWith(() => {
    throw Object.assign(new Error("Cannot find addon '.'"), { code });
  });
  expect(() => lockFile(filesIn().state)).toThrow(/^Cannot lock files: .* not Alpine/);
});
