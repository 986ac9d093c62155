import { closeSync, existsSync, fstatSync, lstatSync, openSync, rmSync, statSync } from "node:fs";
import { UserError } from "../../base/errors.js";
import { lazy, lazyPackage } from "../../base/lazy.js";
import { quoted } from "../../base/text.js";
import { ignoringFailure, OWNER_ONLY } from "./disk.js";
import { errorCode, explaining } from "./file-errors.js";
import { lockFileOf } from "./paths.js";

interface Extensions {
  tryLock(fd: number, options?: { shared: boolean }): boolean;
  waitForLockSync(fd: number): void;
  unlock(fd: number): void;
}

export const fileLocks: () => Extensions = lazy(() => {
  try {
    return lazyPackage<Extensions>("fs-native-extensions")();
  } catch (error) {
    if (!["ADDON_NOT_FOUND", "CANNOT_LOAD"].includes(errorCode(error) ?? "")) throw error;
    throw new UserError(
      "Cannot lock files: the package fs-native-extensions has no build that loads on this system. " +
        "Use macOS, Windows, or a Linux with glibc (Debian, not Alpine), on x64 or arm64.",
      { cause: error },
    );
  }
});

export class FileInUse extends UserError {}

export interface FileLock {
  /** Lets go, and removes the lock file. */
  release(): void;
  /** Lets go, and leaves the folder as it was found. */
  undo(): void;
}

/**
 * Keeps every other owner away from a file, in this process too. The lock is on a file of its
 * own, because compaction replaces the state file. The system drops it when the process dies.
 */
export function lockFile(
  file: string,
  advice = "Stop that node, or start this one in another folder.",
): FileLock {
  const path = lockFileOf(file);
  const wasThere = existsSync(path);
  const fd = explaining("lock", file, () => openIfFree(path));
  if (fd === undefined) {
    throw new FileInUse(`${quoted(file)} is in use by another Amiko Pay node. ${advice}`);
  }
  const release = (): void => {
    // A lock file is empty. Anything else of that name serves as well, but is not ours to remove.
    ignoringFailure(() => lstatSync(path).size === 0 && rmSync(path));
    closeSync(fd);
  };
  return { release, undo: wasThere ? () => closeSync(fd) : release };
}

/** Takes turns at a shared file. `work` is synchronous, so no process can wait for itself. */
export function whileLocked<T>(fd: number, work: () => T): T {
  fileLocks().waitForLockSync(fd);
  try {
    return work();
  } finally {
    fileLocks().unlock(fd);
  }
}

/** Whether the path still leads to this open file. */
export function isStillAt(path: string, fd: number): boolean {
  // On Windows, an inode's number has too many digits for a `number`.
  const found = statSync(path, { bigint: true, throwIfNoEntry: false });
  return found?.ino === fstatSync(fd, { bigint: true }).ino;
}

function openIfFree(path: string): number | undefined {
  const locks = fileLocks();
  // Windows refuses a lock on a file that is open only for appending.
  const fd = openSync(path, "a+", OWNER_ONLY);
  let isOurs = false;
  try {
    // An owner that was just leaving may have removed the file that we opened. A lock on that
    // would keep nobody out.
    isOurs = locks.tryLock(fd) && isStillAt(path, fd);
    return isOurs ? fd : undefined;
  } finally {
    if (!isOurs) closeSync(fd);
  }
}
