// On Windows, nobody can write to a file that a spreadsheet has open. Rows then wait in a second log
// beside payments.log. In the outbox they would hold up history, and soon every payment.
import { readFileSync, rmSync } from "node:fs";
import { syncFolderOf } from "../store/disk.js";
import { HEADER, LINE_ENDING, recogniseRow } from "./payment-row.js";
import { setLogAside } from "./replace-log.js";

export interface Row {
  readonly id: string;
  readonly text: string;
}

/** Nodes may share a log, so each has its own. */
export const waitingFileOf = (log: string, nodeCell: string): string =>
  `${log}.${nodeCell}.waiting`;

/** `moveOn` must have synced the rows when it returns. A file with anything else in it is kept. */
export function emptyWaitingFile(file: string, moveOn: (rows: readonly Row[]) => void): void {
  const lines = readFileSync(file, "utf8")
    .split(/(?<=\n)/)
    .filter((line) => line !== HEADER + LINE_ENDING);
  const rows = lines.flatMap((line) => {
    const id = recogniseRow(Buffer.from(line))?.id;
    return id === undefined ? [] : { id, text: line.replace(/\r?\n$/, "") };
  });
  moveOn(rows);
  if (rows.length === lines.length) rmSync(file);
  else setLogAside(file);
  // Sync the removal. If a power cut brought the file back, its rows would be moved twice: only the
  // log's last rows are checked for repeats.
  syncFolderOf(file);
}
