// Tells whether payments.log is still as a node left it. Users open it in spreadsheets, which save
// it with other separators, dates and encodings. Rows added to such a file would be garbled.
import { isUtf8 } from "node:buffer";
import { utf8 } from "../../base/bytes.js";
import { readAt } from "../store/disk.js";
import { isTerminated, linesBefore, NEWLINE } from "../store/lines.js";
import {
  HEADER,
  LINE_ENDING,
  NINE_COLUMN_HEADER,
  recogniseRow,
  ROW_BYTES_MAX,
} from "./payment-row.js";

/** Release 0.1.0 wrote "nine-columns". "foreign" is anything unknown. */
export type LogForm = "empty" | "current" | "nine-columns" | "foreign";

const OPENING_BYTES = 1024;
const CHUNK_BYTES = 4 * ROW_BYTES_MAX;
/** Release 0.1.0 added its rows to a log of the prototype, which starts so, and gave it no header. */
const PROTOTYPE_OPENING = /^-?\d+, u?['"]/;
/** Blocks that never reached the disk read as zeros. */
const HOLE = 0;
const ROW_START = /^-?[\d.]*(?:,|$)/;

/** Judged by its first and last lines alone, so that the cost does not grow with the log. */
export function formOf(fd: number, size: number): LogForm {
  const opening = readAt(fd, 0, OPENING_BYTES);
  if (size <= ROW_BYTES_MAX && isTornHeader(opening) && isTornHeader(readAt(fd, 0, size))) {
    return "empty";
  }
  const form = formByOpening(opening.toString("latin1"));
  return form !== "foreign" && endsInRow(fd, size) ? form : "foreign";
}

/** Whether a crash could have left these bytes of that line: its start, and then only zeros. */
export function isTornFrom(line: string, bytes: Buffer): boolean {
  const written = bytes.subarray(0, bytes.findLastIndex((byte) => byte !== HOLE) + 1);
  return written.equals(utf8(`${line}\r`).subarray(0, written.length));
}

/** A log saved as Windows-1252 may differ from ours in one letter only, anywhere in it. */
export function isUtf8From(fd: number, start: number): boolean {
  for (let position = start; ;) {
    const chunk = readAt(fd, position, CHUNK_BYTES);
    const lines = chunk.subarray(0, chunk.lastIndexOf(NEWLINE) + 1);
    // A hole may have cut a character in two.
    if (!isUtf8(lines) && !lines.includes(HOLE)) return false;
    if (chunk.length < CHUNK_BYTES) return true;
    if (lines.length === 0) return false;
    position += lines.length;
  }
}

const isTornHeader = (bytes: Buffer): boolean => isTornFrom(HEADER, bytes);

function formByOpening(opening: string): LogForm {
  if (opening.startsWith(HEADER + LINE_ENDING)) return "current";
  if (opening.startsWith(NINE_COLUMN_HEADER + LINE_ENDING)) return "nine-columns";
  return PROTOTYPE_OPENING.test(opening) ? "nine-columns" : "foreign";
}

/** A row that a crash has torn counts as one. */
function endsInRow(fd: number, size: number): boolean {
  for (const { start, bytes } of linesBefore(fd, size)) {
    if (bytes.includes(HOLE)) continue;
    if (start === 0) return bytes.toString().startsWith(NINE_COLUMN_HEADER);
    if (isTerminated(bytes)) return recogniseRow(bytes) !== undefined;
    if (!ROW_START.test(bytes.toString())) return false;
  }
  return true;
}
