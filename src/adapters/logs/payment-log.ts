import { accessSync, closeSync, constants, fstatSync, ftruncateSync, openSync } from "node:fs";
import { utf8 } from "../../base/bytes.js";
import type { FinishedPayment } from "../../core/history-row.js";
import { ROWS_PER_APPEND_MAX, type PaymentLog } from "../../node/ports/store.js";
import { fileExists, OWNER_ONLY, syncData, syncFolderOf, writeAt } from "../store/disk.js";
import { explaining } from "../store/file-errors.js";
import { whileLocked } from "../store/file-lock.js";
import { isTerminated, linesBefore } from "../store/lines.js";
import { WriteGate } from "../store/write-gate.js";
import { headerRow, idOfRow, paymentRow } from "./payment-row.js";

/** The last call's rows, and room for those of a repeat that was itself interrupted. */
const REMEMBERED_ROWS = 2 * ROWS_PER_APPEND_MAX;

/** Changes nothing before the first append, but refuses a log that it could not write. */
export function openPaymentLog(file: string): PaymentLog {
  if (fileExists(file)) {
    explaining("write", file, () => accessSync(file, constants.R_OK | constants.W_OK));
  }
  const gate = new WriteGate(file);
  let earlierIds: Set<string> | undefined;

  /** By inode. There is more than one only if the log was replaced since the last sync. */
  const unsynced = new Map<bigint, number>();
  const syncGate = new WriteGate(file);

  // The file is opened anew each time, so the user may move it away, or save it from a spreadsheet.
  function openUnsynced(): number {
    const fd = openSync(file, constants.O_RDWR | constants.O_CREAT, OWNER_ONLY);
    const { ino } = fstatSync(fd, { bigint: true });
    const earlier = unsynced.get(ino);
    if (earlier === undefined) unsynced.set(ino, fd);
    else closeSync(fd);
    return earlier ?? fd;
  }

  function append(payments: readonly FinishedPayment[]): Promise<void> {
    if (payments.length === 0) return Promise.resolve();
    const fd = openUnsynced();
    const rows = payments.map((payment) => ({ id: payment.id, text: paymentRow(payment) }));
    // Two nodes that run in one folder share the log.
    whileLocked(fd, () => {
      const end = dropTornRow(fd, () => [headerRow(), ...rows.map(({ text }) => text)]);
      if (end === 0 || !earlierIds) syncFolderOf(file);
      const written = (earlierIds ??= lastIds(fd, end));
      const fresh = rows.filter(({ id }) => !written.has(id)).map(({ text }) => text);
      writeAt(fd, end, utf8(continuation(fd, end, fresh)));
    });
    return Promise.resolve();
  }

  // Even if no row was fresh: the process that wrote them may have died before it synced.
  async function sync(): Promise<void> {
    const fds = [...unsynced.values()];
    unsynced.clear();
    try {
      for (const fd of fds) await syncData(fd);
    } finally {
      fds.forEach((fd) => closeSync(fd));
    }
  }

  return {
    append: (payments) => gate.pass(() => append(payments)),
    sync: () => syncGate.pass(sync),
    close: () => gate.close(() => syncGate.close(sync)),
  };
}

/**
 * Cuts off an unfinished last line, but only if it is the start of a row that is coming again:
 * anything else may be the user's. Returns the size of the file.
 */
function dropTornRow(fd: number, comingRows: () => string[]): number {
  const { size } = fstatSync(fd);
  const [last] = linesBefore(fd, size);
  if (!last || isTerminated(last.bytes)) return size;
  // Blocks that never reached the disk read as zeros.
  const hole = last.bytes.indexOf(0);
  const start = hole === -1 ? last.bytes : last.bytes.subarray(0, hole);
  const isComing = comingRows().some((row) => {
    return start.equals(utf8(`${row}\r`).subarray(0, start.length));
  });
  if (!isComing) return size;
  ftruncateSync(fd, last.start);
  return last.start;
}

function lastIds(fd: number, end: number): Set<string> {
  const ids = new Set<string>();
  let rows = 0;
  for (const { bytes } of linesBefore(fd, end)) {
    if (++rows > REMEMBERED_ROWS) break;
    const id = bytes.includes(0) ? undefined : idOfRow(bytes.toString());
    if (id !== undefined) ids.add(id);
  }
  return ids;
}

/** The text that adds the rows. It keeps to the file's line ending: the original wrote LF. */
function continuation(fd: number, end: number, rows: readonly string[]): string {
  const [last, beforeLast] = linesBefore(fd, end);
  const isOpen = last !== undefined && !isTerminated(last.bytes);
  const lastWhole = isOpen ? beforeLast : last;
  const ending = !lastWhole || lastWhole.bytes.toString().endsWith("\r\n") ? "\r\n" : "\n";
  const opening = last ? (isOpen ? [closingQuoteFor(last.bytes)] : []) : [headerRow()];
  return [...opening, ...rows].map((row) => row + ending).join("");
}

/** A quote left open would swallow every row after it. */
function closingQuoteFor(fragment: Buffer): string {
  return fragment.toString().split('"').length % 2 === 0 ? '"' : "";
}
