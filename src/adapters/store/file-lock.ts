import { closeSync, existsSync, fstatSync, openSync, rmSync, statSync } from "node:fs";
import { UserError } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { quoted } from "../../base/text.js";
import { ignoringFailure, OWNER_ONLY } from "./disk.js";
import { explaining } from "./file-errors.js";
import { lockFileOf } from "./paths.js";

interface Extensions {
  tryLock(fd: number): boolean;
  waitForLockSync(fd: number): void;
  unlock(fd: number): void;
}

const extensions = lazyPackage<Extensions>("fs-native-extensions");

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
  const fd = explaining("lock", file, () => openLocked(path));
  if (fd === undefined) {
    throw new UserError(`${quoted(file)} is in use by another Amiko Pay node. ${advice}`);
  }
  const release = (): void => {
    ignoringFailure(() => rmSync(path));
    closeSync(fd);
  };
  return { release, undo: wasThere ? () => closeSync(fd) : release };
}

/** Takes turns at a shared file. `work` is synchronous, so no process can wait for itself. */
export function whileLocked(fd: number, work: () => void): void {
  extensions().waitForLockSync(fd);
  try {
    work();
  } finally {
    extensions().unlock(fd);
  }
}

function openLocked(path: string): number | undefined {
  const fd = openSync(path, "a", OWNER_ONLY);
  let isOurs = false;
  try {
    // An owner that was just leaving may have removed the file that we opened. A lock on that
    // would keep nobody out.
    isOurs =
      extensions().tryLock(fd) &&
      statSync(path, { throwIfNoEntry: false })?.ino === fstatSync(fd).ino;
    return isOurs ? fd : undefined;
  } finally {
    if (!isOurs) closeSync(fd);
  }
}
