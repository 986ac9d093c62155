import { open, rename, rm, type FileHandle } from "node:fs/promises";
import type { BackupOrder, BackupSource, WrittenBackup } from "../../node/ports/backups.js";
import type { Settings } from "../../node/settings.js";
import { OWNER_ONLY, syncFolderOfAsync } from "../store/disk.js";
import { keyCheckOf, type NodeKeys } from "../store/keys/key-derivation.js";
import { followLinks, isTaken, setAsideNameOf } from "../store/paths.js";
import { checkDestination, pathOf } from "./destination.js";
import { entriesOf } from "./entries.js";
import { explainFailure } from "./explain.js";
import { encodeBackup, type Entry } from "./format.js";

/** A sync of much at once would hold up the store's own syncs on that disk. */
const UNSYNCED_BYTES_MAX = 4 * 1024 * 1024;

interface Writing {
  readonly settings: Settings;
  readonly keys: NodeKeys;
  readonly source: BackupSource;
  /** Awaited after each frame. */
  rest(): Promise<void>;
}

/** The file is replaced whole, or not at all. Calls must not overlap. */
export async function writeBackup(writing: Writing, order: BackupOrder): Promise<WrittenBackup> {
  let file = order.file ?? "";
  try {
    file = pathOf(order.file, writing.settings);
    return await replace(writing, file, order.force ?? false);
  } catch (error) {
    throw explainFailure(error, "write", file);
  }
}

async function replace(writing: Writing, file: string, force: boolean): Promise<WrittenBackup> {
  const { settings, keys, source } = writing;
  checkDestination(file, writing, force);
  const target = followLinks(file);
  // The name is this node's alone, so whatever has it was left by a backup that was killed.
  const partial = `${target}.${keyCheckOf(keys)}.partial`;
  await rm(partial, { force: true });
  try {
    const handle = await open(partial, "wx", OWNER_ONLY);
    const written = await fill(handle, writing).finally(() => handle.close());
    const earlier = checkDestination(file, writing, force);
    let earlierKeptAs: string | undefined;
    // A node that has lost its state would otherwise replace the only copy with an empty one.
    if (earlier?.lastRowKey !== undefined && !(await source.history.find(earlier.lastRowKey))) {
      earlierKeptAs = `${target}.${earlier.time.replace(/[-:.]/g, "")}`;
      if (isTaken(earlierKeptAs)) earlierKeptAs = setAsideNameOf(earlierKeptAs);
      await rename(target, earlierKeptAs);
    }
    await rename(partial, target);
    await syncFolderOfAsync(target);
    return { file, ...written, keyFile: settings.files.key, earlierKeptAs };
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw error;
  }
}

async function fill(
  handle: FileHandle,
  writing: Writing,
): Promise<Pick<WrittenBackup, "time" | "bytes" | "historyRows">> {
  const { keys, source } = writing;
  const moment = await source.storedMoment();
  const time = new Date().toISOString();
  let historyRows = 0;
  async function* counted(): AsyncGenerator<Entry, void> {
    for await (const entry of entriesOf(moment, source.history, time)) {
      if (entry.kind === "row") historyRows++;
      yield entry;
    }
  }

  let bytes = 0;
  let syncedBytes = 0;
  for await (const piece of encodeBackup(keys, counted())) {
    await handle.writeFile(piece);
    bytes += piece.length;
    if (bytes - syncedBytes > UNSYNCED_BYTES_MAX) {
      await handle.datasync();
      syncedBytes = bytes;
    }
    await writing.rest();
  }
  await handle.datasync();
  return { time, bytes, historyRows };
}
