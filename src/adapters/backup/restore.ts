// Makes a state file and a history from a backup. Renaming the state into place is the last step.
import { closeSync, existsSync, fstatSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { NodeRecord, Progress } from "../../core/records/schemas/node.js";
import type { Request } from "../../core/records/schemas/payment.js";
import { SELF, type Change } from "../../core/records/schemas/tables.js";
import { ROWS_PER_APPEND_MAX } from "../../node/ports/store.js";
import type { Settings } from "../../node/settings.js";
import {
  createFolderOf,
  fileExists,
  ignoringFailure,
  readingFile,
  syncFolderOf,
  writeFileSynced,
} from "../store/disk.js";
import { lockFile, type FileLock } from "../store/file-lock.js";
import { FileHistory } from "../store/history/file-history.js";
import { withHistoryPosition } from "../store/history/history-positions.js";
import { keyCheckOf, type NodeKeys } from "../store/keys/key-derivation.js";
import { readKeyFile } from "../store/keys/key-file.js";
import { linesBefore } from "../store/lines.js";
import { NodeMarks } from "../store/marks.js";
import {
  followLinks,
  indexFileOf,
  isTaken,
  newFileOf,
  oldFileOf,
  outlineFileOf,
  restoringFileOf,
} from "../store/paths.js";
import { encodeRecords, encodeSnapshot } from "../store/state/state-format.js";
import { explainFailure } from "./explain.js";
import { decodeBackup, type Entry } from "./format.js";

type Files = Pick<Settings["files"], "state" | "history" | "key" | "marksFolder">;

export interface Restored {
  /** When the backup was taken. */
  readonly time: string;
  readonly links: number;
  readonly channels: number;
  readonly historyRows: number;
  /** Those that were open in the backup. */
  readonly requests: readonly Request[];
  /** This machine has seen payments of the node that the backup has not. */
  readonly isProvedOld: boolean;
}

/** A refusal is a `UserError`. */
export async function restoreBackup(file: string, named: Files): Promise<Restored> {
  const locks: FileLock[] = [];
  const fd = openBackup(file);
  try {
    const files = {
      ...named,
      state: followLinks(named.state),
      history: followLinks(named.history),
    };
    const keys = await readKeys(files.key);
    for (const each of [files.state, files.history]) {
      createFolderOf(each);
      locks.push(lockFile(each, "Stop that node first: a restore never replaces a live state."));
    }
    checkIsVacant(files);
    removeDrafts(files);
    try {
      return await install(decodeBackup(fd, file, keys), files, keys);
    } catch (error) {
      ignoringFailure(() => removeDrafts(files));
      throw error;
    }
  } catch (error) {
    throw explainFailure(error, "write", named.state);
  } finally {
    closeSync(fd);
    for (const lock of locks) lock.undo();
  }
}

function openBackup(file: string): number {
  try {
    if (statSync(file).isFile()) return openSync(file, "r");
  } catch (error) {
    throw explainFailure(error, "read", file);
  }
  throw new UserError(`${quoted(file)} is not an ordinary file. Name a file that "backup" wrote.`);
}

function readKeys(keyFile: string): Promise<NodeKeys> {
  if (fileExists(keyFile)) return readKeyFile(keyFile);
  throw new UserError(
    `The key file ${quoted(keyFile)} is missing. A backup does not hold the key, and cannot be ` +
      `read without it. Put your copy there, or type its words into that file.`,
  );
}

/** Beside the state's draft, a history may be the one that an interrupted restore put in place. */
function checkIsVacant({ state, history }: Files): void {
  const states = [state, newFileOf(state), oldFileOf(state)];
  const found = (existsSync(restoringFileOf(state)) ? states : [...states, history]).filter(
    fileExists,
  );
  if (found.length > 0) throw inTheWay(found);
}

function inTheWay(files: readonly string[]): UserError {
  return new UserError(
    `A restore never replaces a state or a history, which may be newer than the backup. ` +
      `If you are sure, first move to another folder: ${files.map(quoted).join(", ")}.`,
  );
}

/** The state's draft stays while a history is in place, so that no node starts with that alone. */
function removeDrafts({ state, history }: Files): void {
  const draft = restoringFileOf(history);
  for (const file of [draft, indexFileOf(draft), outlineFileOf(draft)])
    rmSync(file, { force: true });
  if (!existsSync(history)) rmSync(restoringFileOf(state), { force: true });
}

/** Each row has a checksum of the one before, so histories that end alike are the same. */
function endOf(history: string): string {
  return readingFile(history, (fd) => {
    const [last] = linesBefore(fd, fstatSync(fd).size);
    return last ? `${last.start} ${last.bytes.toString("hex")}` : "";
  });
}

async function install(entries: Iterable<Entry>, files: Files, keys: NodeKeys): Promise<Restored> {
  const [stateDraft, historyDraft] = [restoringFileOf(files.state), restoringFileOf(files.history)];
  const { reached } = new NodeMarks(files, keyCheckOf(keys));
  const history = await FileHistory.open(historyDraft);
  const { changes, time, historyRows } = await unpack(entries, history).finally(() =>
    history.close(),
  );
  const records = encodeRecords(changes);

  if (existsSync(files.history) && endOf(files.history) !== endOf(historyDraft)) {
    throw inTheWay([files.history]);
  }

  // While the state's draft is there no node starts, so none finds the history without its state.
  await writeFileSynced(stateDraft, encodeSnapshot(keyCheckOf(keys), records).bytes);
  syncFolderOf(stateDraft);
  // A file that is in the place of one of these is for start-up to judge.
  for (const fileOf of [indexFileOf, outlineFileOf]) {
    const [draft, file] = [fileOf(historyDraft), fileOf(files.history)];
    if (existsSync(draft) && !isTaken(file)) renameSync(draft, file);
    rmSync(draft, { force: true });
  }
  renameSync(historyDraft, files.history);
  syncFolderOf(files.history);
  renameSync(stateDraft, files.state);
  syncFolderOf(files.state);

  const recordsOf = (name: string): unknown[] =>
    changes.filter(({ table }) => table === name).map(({ record }) => record);
  const [progress] = recordsOf("progress") as Progress[];
  return {
    time,
    links: recordsOf("links").length,
    channels: recordsOf("channelTerms").length,
    historyRows,
    requests: recordsOf("requests") as Request[],
    isProvedOld: reached.endings > (progress?.endings ?? 0),
  };
}

/** Fills the history, and gives the records as the restored node must find them. */
async function unpack(
  entries: Iterable<Entry>,
  history: FileHistory,
): Promise<{ changes: Change[]; time: string; historyRows: number }> {
  const stored: Change[] = [];
  const positions = new Map<string, number>();
  const rows: HistoryRow[] = [];
  let time = "";
  let historyRows = 0;
  for (const entry of entries) {
    if (entry.kind === "about") time = entry.time;
    if (entry.kind === "record") stored.push(entry.change);
    if (entry.kind === "row") {
      historyRows++;
      if (rows.push(entry.row) === ROWS_PER_APPEND_MAX) await history.append(rows.splice(0));
    }
    if (entry.kind === "delivered") {
      await history.append(rows.splice(0));
      positions.set(entry.url, await history.end());
    }
  }
  await history.append(rows);

  const end = await history.end();
  const changes = stored.map((change) =>
    withHistoryPosition(change, () => positions.get(change.key) ?? end),
  );
  const facts: NodeRecord = {
    ...stored.find(({ table }) => table === "node")?.record,
    isRestored: true,
  };
  changes.push({ table: "node", key: SELF, record: facts });
  return { changes, time, historyRows };
}
