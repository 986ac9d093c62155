import {
  chmodSync,
  closeSync,
  fdatasync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { UserError } from "../../base/errors.js";
import { OPENING_BYTES } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import { explaining, explainingAsync } from "./file-errors.js";
import { draftFileOf } from "./paths.js";

export const OWNER_ONLY = 0o600;
const OWNER_ONLY_FOLDER = 0o700;

export const syncData: (fd: number) => Promise<void> = promisify(fdatasync);

/** Whether the file exists. Refuses a folder or a device in its place. */
export function fileExists(file: string): boolean {
  const stats = explaining("read", file, () => statSync(file, { throwIfNoEntry: false }));
  if (stats && !stats.isFile()) {
    const what = stats.isDirectory() ? "a folder" : "not an ordinary file";
    throw new UserError(`${quoted(file)} is ${what}. Name a file under [files] in the settings.`);
  }
  return stats !== undefined;
}

/** Fewer bytes than asked for only at the end of the file. `null` reads on from the last read. */
export function readAt(fd: number, position: number | null, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const from = position === null ? null : position + filled;
    const count = readSync(fd, bytes, filled, length - filled, from);
    if (count === 0) break;
    filled += count;
  }
  return bytes.subarray(0, filled);
}

export function readingFile<T>(file: string, read: (fd: number) => T): T {
  return explaining("read", file, () => {
    const fd = openSync(file, "r");
    try {
      return read(fd);
    } finally {
      closeSync(fd);
    }
  });
}

/** The file may be a pipe. */
export function readStart(file: string, length: number): Buffer {
  return readingFile(file, (fd) => readAt(fd, null, length));
}

/** Enough to tell the file's format and version. */
export const openingOf = (file: string): string =>
  readStart(file, OPENING_BYTES).toString("latin1");

/** One write may take only a part, as it does when the disk fills up. */
export function writeAt(fd: number, position: number | null, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) {
    const from = position === null ? null : position + written;
    written += writeSync(fd, bytes, written, bytes.length - written, from);
  }
}

/**
 * Adds to a file that ends at `end`, and resolves once that would survive a power cut.
 *
 * The write only copies into memory, so it is done at once. The sync is left to the thread pool,
 * so that a slow disk holds up neither the prompt nor the links.
 */
export async function appendSynced(
  fd: number,
  end: number,
  bytes: Uint8Array,
  sync: (fd: number) => Promise<void> | void = syncData,
): Promise<void> {
  try {
    writeAt(fd, end, bytes);
    await sync(fd);
  } catch (error) {
    // After a failed sync the bytes may still be read from memory, although no disk holds them.
    ignoringFailure(() => ftruncateSync(fd, end));
    throw error;
  }
}

export async function writeFileSynced(file: string, bytes: Uint8Array): Promise<void> {
  const fd = openSync(file, "w", OWNER_ONLY);
  try {
    writeAt(fd, 0, bytes);
    await syncData(fd);
  } finally {
    closeSync(fd);
  }
}

/** By way of one rename, so that the file is never missing, nor half written. */
export function replaceFile(file: string, bytes: Uint8Array): Promise<void> {
  return explainingAsync("write", file, async () => {
    const draft = draftFileOf(file);
    try {
      await writeFileSynced(draft, bytes);
      renameSync(draft, file);
    } catch (error) {
      ignoringFailure(() => rmSync(draft));
      throw error;
    }
    syncFolderOf(file);
  });
}

/** Makes the file's name survive a power cut. Windows cannot sync a folder. */
export function syncFolderOf(file: string): void {
  if (process.platform === "win32") return;
  const fd = openSync(dirname(file), "r");
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** As `syncFolderOf`, but in the thread pool, so that a slow disk does not hold up payments. */
export async function syncFolderOfAsync(file: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(dirname(file));
  await folder.sync().finally(() => folder.close());
}

export function createFolderOf(file: string): void {
  explaining("create", file, () => {
    const outermost = mkdirSync(dirname(file), { recursive: true, mode: OWNER_ONLY_FOLDER });
    if (outermost === undefined) return;
    for (let folder = dirname(file); folder.length >= outermost.length; folder = dirname(folder)) {
      syncFolderOf(folder);
    }
  });
}

/** A file restored from a backup often comes back readable by all. Not every disk has modes. */
export function keepPrivate(file: string): void {
  ignoringFailure(() => {
    if (statSync(file).mode & 0o077) chmodSync(file, OWNER_ONLY);
  });
}

/** For tidying up, where a failure does no harm and must not hide an earlier one. */
export function ignoringFailure(work: () => void): void {
  try {
    work();
  } catch {
    return;
  }
}
