import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { Marks } from "../../node/ports/marks.js";
import type { History, Store } from "../../node/ports/store.js";
import type { Settings } from "../../node/settings.js";
import { openPaymentLog, type PaymentLogFile } from "../logs/payment-log.js";
import { checkHistory } from "./history/check-history.js";
import { createFolderOf, fileExists, keepPrivate } from "./disk.js";
import { explaining } from "./file-errors.js";
import { FileHistory } from "./history/file-history.js";
import { lockFile, type FileLock } from "./file-lock.js";
import { JournalStore } from "./state/journal-store.js";
import { keyCheckOf, type NodeKeys } from "./keys/key-derivation.js";
import { createKeyFile, readKeyFile } from "./keys/key-file.js";
import { lockKey, NodeMarks } from "./marks.js";
import { followLinks } from "./paths.js";
import { findState, type FoundState } from "./state/state-file.js";

export interface NodeFiles {
  readonly store: Store;
  readonly history: History;
  readonly paymentLog: PaymentLogFile;
  readonly marks: Marks;
  readonly keys: NodeKeys;
  /** There was no state before. */
  readonly isFirstStart: boolean;
  /** What start-up repaired or found amiss, for the user. */
  readonly notices: string[];
  /** Closes them all, which their users may have done already, and lets go of the lock. */
  close(): Promise<void>;
}

type Files = Settings["files"];

/** Opens a node's files, or creates them. A refusal is a `UserError`, and changes no file. */
export function openNodeFiles(named: Files): Promise<NodeFiles> {
  return withLocks(named, openLockedFiles);
}

/** If `use` succeeds, the locks are its own to release. */
export async function withLocks<T>(
  named: Files,
  use: (files: Files, locks: FileLock[]) => Promise<T>,
): Promise<T> {
  // Under whichever name a file is reached, it has one lock, and a rename leaves a link in place.
  const real = (file: string): string => explaining("read", file, () => followLinks(file));
  const files = {
    ...named,
    state: real(named.state),
    key: real(named.key),
    history: real(named.history),
  };
  const locks: FileLock[] = [];
  try {
    for (const file of [files.state, files.history]) {
      createFolderOf(file);
      locks.push(lockFile(file));
    }
    return await use(files, locks);
  } catch (error) {
    for (const lock of locks) lock.undo();
    throw error;
  }
}

export async function openLockedFiles(files: Files, locks: FileLock[]): Promise<NodeFiles> {
  const state = findState(files.state);
  const foundKeys = await findKeys(files, state);
  const hasHistory = fileExists(files.history);
  checkHistory(files.history);
  const paymentLog = openPaymentLog(files.paymentLog);
  const marksOf = (keys: NodeKeys): NodeMarks => {
    const lock = lockKey(files, keyCheckOf(keys));
    if (lock) locks.push(lock);
    return new NodeMarks(files, keyCheckOf(keys));
  };
  const foundMarks = foundKeys && marksOf(foundKeys);

  // Every check has passed. The state is written last, so it never exists without the others.
  for (const file of [files.key, files.paymentLog]) createFolderOf(file);
  const keys = foundKeys ?? (await createKeyFile(files.key));
  const marks = foundMarks ?? marksOf(keys);
  keepPrivate(files.key);
  const history = await FileHistory.open(files.history);
  const store = await JournalStore.open(files.state, keyCheckOf(keys), state).catch(
    async (error: unknown) => {
      await Promise.allSettled([history.close()]);
      throw error;
    },
  );

  const notices = [...store.notices, ...history.notices];
  if (!state && foundKeys) {
    notices.push(
      `There is a key file but no ${quoted(files.state)}, so the node starts with its old key ` +
        `and no links. If it had channels, exit and restore that file from your latest backup.`,
    );
  }
  if (state && !hasHistory) {
    notices.push(`${quoted(files.history)} is missing, so a new history begins.`);
  }

  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= closeAll([store, history, paymentLog, marks], locks));
  return { store, history, paymentLog, marks, keys, isFirstStart: !state, notices, close };
}

async function findKeys(files: Files, state?: FoundState): Promise<NodeKeys | undefined> {
  const keys = fileExists(files.key) ? await readKeyFile(files.key, state?.keyCheck) : undefined;
  if (!state || (keys && keyCheckOf(keys) === state.keyCheck)) return keys;
  const fault = keys ? "holds the words of another node" : "is missing";
  throw new UserError(
    `The key file ${quoted(files.key)} ${fault}, and the state in ${quoted(files.state)} cannot ` +
      `be used without its own key. Restore the key file from your backup. No file was changed.`,
  );
}

export async function closeAll(
  parts: readonly { close(): Promise<void> }[],
  locks: readonly FileLock[],
): Promise<void> {
  const outcomes = await Promise.allSettled(parts.map((part) => part.close()));
  for (const lock of locks) lock.release();
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}
