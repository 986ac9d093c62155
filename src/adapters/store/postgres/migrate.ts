// Moves a stopped node between its files and a database.
//
// In both directions one rename of the state file decides. Before and after it, the tables bear a
// `move`, and start only for a pointer that has the same. So wherever this is killed, the state
// file is either the state, and the tables are shut, or else the pointer that opens them.
import { renameSync, rmSync } from "node:fs";
import { UserError } from "../../../base/errors.js";
import { plural, quoted } from "../../../base/text.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import type { History, HistoryReader } from "../../../node/ports/store.js";
import type { DatabaseSettings, Settings } from "../../../node/settings.js";
import { fileExists, replaceFile } from "../disk.js";
import { explaining } from "../file-errors.js";
import { checkHistory, isHistory } from "../history/check-history.js";
import { FileHistory } from "../history/file-history.js";
import { historyPositionOf, withHistoryPosition } from "../history/history-positions.js";
import { isHistoryIndex } from "../history/index-file.js";
import { removeOutlineOf } from "../history/outline-file.js";
import { keyCheckOf } from "../keys/key-derivation.js";
import { openLockedFiles, withLocks, type NodeFiles } from "../node-files.js";
import { indexFileOf } from "../paths.js";
import { findState } from "../state/state-file.js";
import { encodeRecords, encodeSnapshot } from "../state/state-format.js";
import { Connection } from "./connection.js";
import { DatabaseLease } from "./lease.js";
import { holderNameOf, openLockedDatabase, type Standby } from "./open-database.js";
import { PointerFile, readPointer } from "./pointer.js";
import { PostgresHistory } from "./postgres-history.js";
import { PostgresStore } from "./postgres-store.js";
import { createTables, newId, readHead, type Head } from "./tables.js";

const ROWS_AT_ONCE = 500;

type Files = Settings["files"];
export type Destination = "database" | "files";

const NEVER_WAIT: Standby = {
  onWaiting(reason) {
    const next = "Stop that node, and its standbys first. If it has died, let its lease run out.";
    return Promise.reject(new UserError(`${reason}. ${next} Nothing was moved.`));
  },
  onNews: () => undefined,
};

/** Resolves with lines for the user. */
export function migrate({ files: named, database }: Settings, to: Destination): Promise<string[]> {
  if (!database) {
    throw new UserError("To move either way, set url under [database] first. Nothing was moved.");
  }
  return withLocks(named, async (files, locks) => {
    const lines = await (to === "database" ? toDatabase : toFiles)(files, database);
    for (const lock of locks) lock.release();
    return lines;
  });
}

async function toDatabase(files: Files, database: DatabaseSettings): Promise<string[]> {
  const connection = new Connection(database);
  if (readPointer(files.state)) {
    // Opening it finishes a move that was interrupted.
    await (await openLockedDatabase(files, database, NEVER_WAIT)).close();
    return [`The state is in the ${connection.title} already.`, ...setHistoryAside(files)];
  }
  if (!findState(files.state)) {
    throw new UserError(`There is no state in ${quoted(files.state)}, so nothing was moved.`);
  }
  const lease = new DatabaseLease(connection, database.leaseSeconds);
  lease.stopWaiting();
  const source = await openLockedFiles(files, []);
  try {
    await connection.open();
    const [move, keyCheck, holderName] = [newId(), keyCheckOf(source.keys), holderNameOf(files)];
    const replacing = await readHead(connection);
    if (replacing && !isLeftOver(replacing, keyCheck, holderName)) {
      throw new UserError(
        `The ${connection.title} holds a node's state already, and that is never overwritten. ` +
          `Name an empty database in url under [database]. Nothing was moved.`,
      );
    }
    const head = await createTables(connection, { keyCheck, holderName, move, replacing });
    if (!(await lease.take(head, holderName, move))) {
      throw new UserError(`Another node is using the ${connection.title}. Nothing was moved.`);
    }
    const { records, summary } = await copyHistory(source, await PostgresHistory.open(lease));
    const store = await PostgresStore.open(lease);
    for (let start = 0; start < records.length; start += ROWS_AT_ONCE) {
      await store.commit(records.slice(start, start + ROWS_AT_ONCE));
    }
    await source.close();

    lease.pointer = await PointerFile.create(files.state, { id: head.id, sequence: 0, move });
    await lease.setMove(null);
    const moved = `Moved ${summary} to the ${connection.title}. Start the node as usual.`;
    return [...source.notices, moved, ...setHistoryAside(files)];
  } finally {
    await Promise.allSettled([source.close(), lease.release()]);
  }
}

/** From a finished move to files, or from an interrupted one of this folder, which has the state. */
function isLeftOver(head: Head, keyCheck: string, holderName: string): boolean {
  const isNobodyElses = head.holderName === null || head.holderName === holderName;
  return head.move !== null && head.keyCheck === keyCheck && isNobodyElses;
}

async function toFiles(files: Files, database: DatabaseSettings): Promise<string[]> {
  const next = "Take url out of [database], and start the node.";
  if (!readPointer(files.state) && findState(files.state)) {
    throw new UserError(
      `${quoted(files.state)} holds a state already, and that is never overwritten. Nothing was ` +
        `moved. To use it: ${next}`,
    );
  }
  checkHistory(files.history);
  await refuseWithoutOwnState(files, database);
  const source = await openLockedDatabase(files, database, NEVER_WAIT);
  const { lease } = source.store;
  lease.stopWaiting();
  try {
    const asides = setHistoryAside(files);
    const history = await FileHistory.open(files.history);
    const { records, summary } = await copyHistory(source, history).finally(() => history.close());

    const move = newId();
    lease.pointer!.update({ move });
    await lease.pointer!.sync();
    await lease.setMove(move);
    await lease.closePointer();
    await replaceFile(
      files.state,
      encodeSnapshot(keyCheckOf(source.keys), encodeRecords(records)).bytes,
    );
    // The move is made. Without this mark, only this folder may move back into the same database.
    await lease.markLeft().catch(() => undefined);
    return [...asides, `Moved ${summary} to ${quoted(files.state)} and its history. ${next}`];
  } finally {
    await source.close();
  }
}

/** To open an empty database would make a new node in it. */
async function refuseWithoutOwnState(files: Files, database: DatabaseSettings): Promise<void> {
  const connection = new Connection(database);
  await connection.open();
  if (await readHead(connection).finally(() => connection.close())) return;
  throw new UserError(
    `The ${connection.title} is empty, so nothing was moved to ${quoted(files.state)}. ` +
      `Check url under [database].`,
  );
}

/** Returns the records, with their positions counted as the new history counts. */
async function copyHistory(
  source: NodeFiles,
  target: History,
): Promise<{ records: Change[]; summary: string }> {
  const records = source.store.load();
  const stops = records.flatMap((change) => historyPositionOf(change) ?? []).sort((a, b) => a - b);

  const translated = new Map<number, number>();
  const progress = { position: 0, rows: 0 };
  for (const stop of [...stops, Infinity]) {
    await copyRowsUpTo(stop, source.history, target, progress);
    translated.set(stop, await target.end());
  }
  // A position past lost rows stays past the end, so that the next start still finds the loss.
  const wholeUpTo = source.history.firstHoleAt ?? (await source.history.end());
  const translate = ({ table }: Change, position: number): number =>
    table === "progress" && position > wholeUpTo
      ? translated.get(Infinity)! + 1
      : translated.get(position)!;
  return {
    records: records.map((change) =>
      withHistoryPosition(change, (position) => translate(change, position)),
    ),
    summary: `${plural(records.length, "record")} and ${plural(progress.rows, "row")} of history`,
  };
}

async function copyRowsUpTo(
  stop: number,
  source: HistoryReader,
  target: History,
  progress: { position: number; rows: number },
): Promise<void> {
  for (;;) {
    const page = await source.from(progress.position, ROWS_AT_ONCE);
    const wanted = page.filter(({ next }) => next <= stop);
    if (wanted.length === 0) return;
    await target.append(wanted.map(({ row }) => row));
    progress.position = wanted.at(-1)!.next;
    progress.rows += wanted.length;
  }
}

/** Kept, because it may have damaged rows, which were not copied. */
function setHistoryAside({ history }: Files): string[] {
  if (!fileExists(history) || !isHistory(history)) return [];
  const aside = `${history}.before-${newId().slice(0, 8)}`;
  explaining("write", history, () => {
    const index = indexFileOf(history);
    if (fileExists(index) && isHistoryIndex(index)) rmSync(index);
    removeOutlineOf(history);
    renameSync(history, aside);
  });
  return [`The earlier history file is now ${quoted(aside)}. The node no longer needs it.`];
}
