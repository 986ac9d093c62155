// One line of the history file. A line that is not a row counts as damaged, whatever its checksum.
import type { Hex } from "../../../base/bytes.js";
import type { HistoryRow } from "../../../core/records/history/row.js";
import { recordFromJson } from "../../../core/records/json.js";
import { isIntact } from "../sealed-line.js";

type StoredRow = HistoryRow & { readonly previous: Hex };

const isText = (value: unknown): boolean => typeof value === "string";

/** Nothing if the line is damaged. */
export function storedRowIn(line: Buffer): StoredRow | undefined {
  if (!isIntact(line)) return undefined;
  try {
    const row = recordFromJson(line.toString()) as StoredRow;
    const { key, aliases = [], kind, data } = row;
    const hasKeys = isText(key) && Array.isArray(aliases) && aliases.every(isText);
    return hasKeys && isText(kind) && typeof data === "object" && data !== null ? row : undefined;
  } catch {
    return undefined;
  }
}

/** The same, without the fields that are only the file's. */
export function rowIn(line: Buffer): HistoryRow | undefined {
  const row = storedRowIn(line);
  return row && { key: row.key, aliases: row.aliases, kind: row.kind, data: row.data };
}
