// From what a store holds to records: each is brought up to today's version, and then checked.
import * as v from "valibot";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt } from "../../base/text.js";
import { joinChannel, recordsByChannel } from "./channel-records.js";
import {
  recordsFromVersion1,
  rowFromVersion1,
  withBoltNames,
} from "./migrations/from-version-1.js";
import type { Stored } from "./schemas/fields.js";
import { HistoryRow } from "./schemas/history.js";
import { LinkBackup } from "./schemas/link-backup.js";
import { TABLES, type Change, type TableName } from "./schemas/tables.js";

const isPlain = (value: unknown): boolean =>
  value === null || (typeof value !== "object" && typeof value !== "bigint");

function withTextForBigints(value: unknown): unknown {
  if (isPlain(value)) return value;
  if (typeof value === "bigint") return value.toString();
  if (Array.isArray(value)) return value.map(withTextForBigints);
  const fields = value as Record<string, unknown>;
  let copy: Record<string, unknown> | undefined;
  for (const name in fields) {
    const field = fields[name];
    if (isPlain(field)) continue;
    const written = withTextForBigints(field);
    if (written !== field) (copy ??= { ...fields })[name] = written;
  }
  return copy ?? fields;
}

/** How every store writes a record. A replacer would take it off `JSON.stringify`'s fast path. */
export const recordToJson = (record: object): string => JSON.stringify(withTextForBigints(record));

/** A refusal names the field, and never its value, which may be a secret. */
function check<Schema extends v.GenericSchema>(
  schema: Schema,
  json: unknown,
): Result<Stored<Schema>> {
  const { success, output, issues } = v.safeParse(schema, json, { abortEarly: true });
  if (success) return ok(output as Stored<Schema>);
  const field = v.getDotPath(issues[0]);
  const fault = issues[0].input === undefined ? "is missing" : "has a value of the wrong kind";
  return refuse(field === null ? "it is not a record" : `its field ${field} ${fault}`);
}

function readRecord({ table, key, record }: Change): Result<Change> {
  if (!Object.hasOwn(TABLES, table)) return refuse(`it has an unknown table, ${excerpt(table)}`);
  const checked = check(TABLES[table as TableName], record);
  if (checked.ok) return ok({ table, key, record: checked.value });
  return refuse(`the record ${excerpt(key)} of the table ${table} does not fit: ${checked.error}`);
}

/** `stored` is parsed JSON, of that format version. A refusal is a clause about the state. */
export function readState(stored: readonly Change[], version: number): Result<Change[]> {
  const records: Change[] = [];
  for (const change of version === 1 ? stored.flatMap(recordsFromVersion1) : stored) {
    const record = readRecord(change);
    if (!record.ok) return record;
    records.push(record.value);
  }
  for (const [id, ofChannel] of recordsByChannel(records)) {
    if (!joinChannel(ofChannel)) return refuse(`a record of the channel ${excerpt(id)} is missing`);
  }
  return ok(records);
}

/** A refusal is a clause that names the row. */
export function readRow(json: unknown, version: number): Result<HistoryRow> {
  const row = check(HistoryRow, version === 1 ? rowFromVersion1(json) : json);
  if (row.ok) return row;
  const name = v.is(v.object({ key: v.string() }), json) ? `the row ${excerpt(json.key)}` : "a row";
  return refuse(`${name} of history does not fit: ${row.error}`);
}

export const readLinkBackup = (json: unknown, version: number): Result<LinkBackup> =>
  check(LinkBackup, version === 1 ? withBoltNames(json) : json);
