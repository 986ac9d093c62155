// One line of the history file. A line that is not a row counts as damaged, whatever its checksum.
import { readRow } from "../../../core/records/read.js";
import type { HistoryRow } from "../../../core/records/schemas/history.js";
import { isIntact } from "../sealed-line.js";

/** Nothing if the line is damaged. */
export function storedRowIn(line: Buffer): { row: HistoryRow; previous: unknown } | undefined {
  if (!isIntact(line)) return undefined;
  try {
    const json = JSON.parse(line.toString()) as { version: number; previous: unknown };
    const row = readRow(json, json.version);
    return row.ok ? { row: row.value, previous: json.previous } : undefined;
  } catch {
    return undefined;
  }
}

/** Without the fields that are only the file's. */
export const rowIn = (line: Buffer): HistoryRow | undefined => storedRowIn(line)?.row;
