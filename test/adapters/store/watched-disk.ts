// Stands between the code and node:fs, to see each change to the disk or to make it fail:
//   vi.mock("node:fs", async (real) => (await import("./watched-disk.js")).watched(await real()));
import { onTestFinished } from "vitest";

const CHANGES = ["writeSync", "ftruncateSync", "renameSync", "rmSync", "fsyncSync", "fdatasync"];

let watcher;
let onRead;

/**
 * Calls `before({ call, file, bytes, writePart })` ahead of each change, until the returned function is
 * called. If it throws, the change fails.
 */
export function watchDisk(before) {
  watcher = before;
  const stop = () => void (watcher = undefined);
  onTestFinished(stop);
  return stop;
}

/** From the files for which `isCounted` holds. */
export async function bytesReadBy(work, isCounted: (file: string) => boolean = () => true) {
  let total = 0;
  onRead = (count, file) => (total += isCounted(file) ? count : 0);
  await work();
  onRead = undefined;
  return total;
}

export const diskFull = () => Object.assign(new Error("no space"), { code: "ENOSPC" });

export function watched(fs) {
  const names = new Map();
  const tell = (call, target, writePart = () => {}, bytes = 0) => {
    const current = watcher;
    // The watcher's own use of the disk is not watched.
    watcher = undefined;
    try {
      current?.({ call, file: names.get(target) ?? target, bytes, writePart });
    } finally {
      watcher = current;
    }
  };
  const wrap =
    (call) =>
    (...args) => {
      const [target, bytes, offset, length, position] = args;
      const writeHalf = () => fs.writeSync(target, bytes, offset, length >> 1, position);
      if (call === "writeSync") tell(call, target, writeHalf, length ?? Buffer.byteLength(bytes));
      else tell(call, target);
      return fs[call](...args);
    };
  return {
    ...fs,
    ...Object.fromEntries(CHANGES.map((call) => [call, wrap(call)])),
    fdatasyncSync(fd) {
      tell("fdatasync", fd);
      fs.fdatasyncSync(fd);
    },
    openSync(file, ...rest) {
      const fd = fs.openSync(file, ...rest);
      names.set(fd, file);
      return fd;
    },
    readSync(...args) {
      const count = fs.readSync(...args);
      onRead?.(count, names.get(args[0]));
      return count;
    },
  };
}
