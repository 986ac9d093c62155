// Starts a node whose state and history are in PostgreSQL, as the primary or as a standby.
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import type { NodeRecord } from "../../../core/records/schemas/node.js";
import { SELF, type Change } from "../../../core/records/schemas/tables.js";
import type { DatabaseSettings, Settings } from "../../../node/settings.js";
import { openPaymentLog } from "../../logs/payment-log.js";
import { createFolderOf, fileExists, keepPrivate } from "../disk.js";
import { keyCheckOf, type NodeKeys } from "../keys/key-derivation.js";
import { createKeyFile, readKeyFile } from "../keys/key-file.js";
import { NodeMarks } from "../marks.js";
import { closeAll, withLocks, type NodeFiles } from "../node-files.js";
import { findState } from "../state/state-file.js";
import { Connection, DatabaseAway } from "./connection.js";
import { DatabaseLease, RETRY_MS } from "./lease.js";
import { PointerFile, readPointer } from "./pointer.js";
import { PostgresHistory } from "./postgres-history.js";
import { PostgresStore, readRecords } from "./postgres-store.js";
import { recognize, type Expected } from "./recognize.js";
import { createTables, readHead, storedText, type Head } from "./tables.js";

type Files = Settings["files"];

export interface Standby {
  /** Called once, if the lease is held. `reason` is a sentence without its full stop. */
  onWaiting(reason: string): Promise<void>;
  onNews(text: string): void;
  /** Ends the wait: the start then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

interface DatabaseFiles extends NodeFiles {
  readonly store: PostgresStore;
}

export const holderNameOf = (files: Files): string => storedText(`${hostname()}:${files.state}`);

/** Waits for as long as another node holds the lease. A refusal is a `UserError`. */
export function openDatabase(
  named: Files,
  database: DatabaseSettings,
  standby?: Standby,
): Promise<NodeFiles> {
  return withLocks(named, async (files, locks) => {
    const opened = await openLockedDatabase(files, database, standby);
    let closing: Promise<void> | undefined;
    return { ...opened, close: () => (closing ??= closeAll([opened], locks)) };
  });
}

/** The caller holds the files' locks. */
export async function openLockedDatabase(
  files: Files,
  database: DatabaseSettings,
  standby?: Standby,
): Promise<DatabaseFiles> {
  const connection = new Connection(database);
  const pointer = readPointer(files.state);
  if (!pointer && findState(files.state)) {
    throw new UserError(
      `This node's state is in ${quoted(files.state)}, but the settings name the ` +
        `${connection.title}. To move it there, run "amikopay migrate database". To go on with ` +
        `the files, take url out of [database]. Nothing was changed.`,
    );
  }
  const foundKeys = fileExists(files.key) ? await readKeyFile(files.key) : undefined;
  const paymentLog = openPaymentLog(files.paymentLog);
  const lease = new DatabaseLease(connection, database.leaseSeconds);
  try {
    await connection.open();
    const keyCheck = foundKeys && keyCheckOf(foundKeys);
    const expected = { keyCheck, keyFile: files.key, pointer, confirm: database.confirm };
    const found = await readHead(connection);
    const confirmed = recognize(connection, found, expected);

    // A state that does not fit is refused before a file or the lease is touched.
    if (found && found.keyCheck === keyCheck) await readRecords((text) => connection.query(text));

    for (const file of [files.key, files.paymentLog]) createFolderOf(file);
    const keys = foundKeys ?? (await createKeyFile(files.key));
    keepPrivate(files.key);
    const isFirstStart = !found || found.keyCheck !== keyCheck;
    const first = isFirstStart ? await startAfresh(connection, files, keys, found) : found;
    // The move stays until the lease is taken, or a crash in between would lock this folder out.
    const seen = { id: first.id, sequence: first.sequence, move: pointer?.move };
    // Until an old state is marked as such, the pointer that shows it up must stay.
    const mayBeOld = confirmed !== undefined && !isFirstStart;
    if (!mayBeOld) lease.pointer = await PointerFile.create(files.state, seen);

    const known = { keyCheck: keyCheckOf(keys), keyFile: files.key, pointer: seen };
    const last = await awaitLease({ connection, lease, files, standby }, first, known);
    if (mayBeOld) {
      // In one write. Were a migration a write of its own, it could make up for the one that is lost.
      await PostgresStore.open(lease, markAsRestored);
      const sequence = last.sequence + 1;
      lease.pointer = await PointerFile.create(files.state, { id: last.id, sequence });
    }
    const store = await PostgresStore.open(lease);
    const history = await PostgresHistory.open(lease);

    // A standby has followed the count of writes while it waited.
    const isFamiliar = pointer !== undefined || last !== first;
    const marks = new NodeMarks(files, keyCheckOf(keys), { tablesId: last.tablesId, isFamiliar });

    const notices = confirmed === undefined ? [] : [confirmed];
    if (last.holderName !== null && last.holderName !== holderNameOf(files)) {
      notices.push(
        `Took over from ${quoted(last.holderName)}. The payments that ended there are in ` +
          `"history", and in that node's payments.log.`,
      );
    }
    const close = async (): Promise<void> => {
      lease.stopWaiting();
      await closeAll([store, history, paymentLog, marks], []).finally(() => lease.release());
    };
    return { store, history, paymentLog, marks, keys, isFirstStart, notices, close };
  } catch (error) {
    await lease.release().catch(() => undefined);
    throw error;
  }
}

function startAfresh(
  connection: Connection,
  files: Files,
  keys: NodeKeys,
  replacing: Head | undefined,
): Promise<Head> {
  if (replacing?.isHeld) throw new UserError(`${inUse(connection, replacing)}. Stop that node.`);
  const holderName = holderNameOf(files);
  return createTables(connection, { keyCheck: keyCheckOf(keys), holderName, replacing });
}

/** As after `restore`: the node then publishes no commitment until its peer has vouched for it. */
function markAsRestored(records: readonly Change[]): Change[] {
  const stored = records.find(({ table }) => table === "node");
  const record: NodeRecord = { ...stored?.record, isRestored: true };
  return [{ table: "node", key: SELF, record }];
}

function inUse({ title }: Connection, { holderName }: Head): string {
  return `${quoted(holderName ?? "Another node")} holds the lease on the ${title}`;
}

interface Waiter {
  readonly connection: Connection;
  readonly lease: DatabaseLease;
  readonly files: Files;
  readonly standby?: Standby;
}

/** Resolves with the head as it was just before the lease became ours. */
async function awaitLease(waiter: Waiter, first: Head, known: Expected): Promise<Head> {
  const { connection, lease, files, standby } = waiter;
  if (lease.isFreeIn(first) && (await lease.take(first, holderNameOf(files)))) return first;
  await standby?.onWaiting(inUse(connection, first));

  let pointer = known.pointer!;
  let isAway = false;
  for (;;) {
    await delay(RETRY_MS);
    standby?.signal?.throwIfAborted();
    try {
      if (!connection.isOpen) await connection.open();
      const head = await readHead(connection);
      // A standby follows the count of writes, so that it too notices a database that goes back.
      recognize(connection, head, { ...known, pointer });
      if (isAway) standby?.onNews("The database is back.");
      isAway = false;
      if (head!.sequence !== pointer.sequence) {
        pointer = { ...pointer, sequence: head!.sequence };
        lease.pointer?.update(pointer);
      }
      if (lease.isFreeIn(head!) && (await lease.take(head!, holderNameOf(files)))) return head!;
    } catch (error) {
      if (!(error instanceof DatabaseAway)) throw error;
      if (!isAway) standby?.onNews(`${error.message} This standby goes on waiting.`);
      isAway = true;
    }
  }
}
