// A node's tables, and the one row that says whose they are and who may write to them.
import { randomBytes } from "node:crypto";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer } from "../../../base/formats.js";
import { recordToJson } from "../../../core/records/read.js";
import type { Connection } from "./connection.js";

const TABLES = {
  amikopay_node: `
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    version integer NOT NULL,
    id text NOT NULL,
    home text NOT NULL,
    key_check text NOT NULL,
    sequence bigint NOT NULL DEFAULT 0,
    move text,
    holder text,
    holder_name text,
    lease_ends timestamptz`,
  amikopay_records: `id text COLLATE "C" PRIMARY KEY, position bigint NOT NULL, json text NOT NULL`,
  amikopay_history: `position bigint PRIMARY KEY, json text NOT NULL`,
  amikopay_history_keys: `key text COLLATE "C", position bigint, PRIMARY KEY (key, position)`,
  amikopay_history_outline: `start bigint PRIMARY KEY, json text NOT NULL`,
};

/** Version 1 had no such table. It may also be dropped at a stop, since history can refill it. */
export const ADD_OUTLINE_TABLE = `CREATE TABLE IF NOT EXISTS amikopay_history_outline (${TABLES.amikopay_history_outline})`;

export interface Head {
  readonly id: Hex;
  /** The `home` of the connection by which the tables were made, or last confirmed. */
  readonly home: string;
  /** The server gives another to tables that are made again from a dump. */
  readonly tablesId: string;
  readonly keyCheck: Hex;
  /** Counts the writes. */
  readonly sequence: number;
  /** Set by `migrate`. Only a folder whose pointer has the same may then use the tables. */
  readonly move: Hex | null;
  readonly holder: Hex | null;
  /** The machine and state file of the latest holder. */
  readonly holderName: string | null;
  readonly isHeld: boolean;
}

export const newId = (): Hex => randomBytes(16).toString("hex");

/** ASCII, which a database of any encoding takes. JSON has spelt out NUL already. */
export function storedJson(record: object): string {
  return recordToJson(record).replace(
    /[\u0080-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** What a user has typed may have a NUL in it, which PostgreSQL would refuse. */
export const storedText = (text: string): string => storedJson([text]).slice(2, -2);

/** Nothing for a database that has no node in it. */
export async function readHead(connection: Connection): Promise<Head | undefined> {
  const [table] = await connection.query<{ isThere: boolean }>(
    `SELECT to_regclass('amikopay_node') IS NOT NULL AS "isThere"`,
  );
  if (!table?.isThere) return undefined;
  // By itself, since a later version need not have the other columns.
  const [format] = await connection.query<{ version: number }>("SELECT version FROM amikopay_node");
  refuseNewer("database", format?.version, `The ${connection.title}`);
  const [head] = await connection.query<Head>(
    `SELECT id, home, tableoid || '/' AS "tablesId", key_check AS "keyCheck", sequence::float8, move, holder,
       holder_name AS "holderName", holder IS NOT NULL AND lease_ends > clock_timestamp() AS "isHeld"
     FROM amikopay_node WHERE version BETWEEN 1 AND $1`,
    [FORMAT_VERSIONS.database],
  );
  if (head) return head;
  throw new UserError(
    `The ${connection.title} is damaged: the table amikopay_node has no valid row. Restore your ` +
      `latest backup of it.`,
  );
}

interface NewTables {
  readonly keyCheck: Hex;
  readonly holderName: string;
  readonly move?: Hex;
  /** Its tables are renamed, never dropped. */
  readonly replacing?: Head;
}

/** All or nothing. It fails if another node has made tables, or used those to replace, meanwhile. */
export async function createTables(connection: Connection, wanted: NewTables): Promise<Head> {
  const { keyCheck, holderName, move, replacing } = wanted;
  await connection.query("BEGIN");
  if (replacing) await setAside(connection, replacing);
  for (const [name, columns] of Object.entries(TABLES)) {
    await connection.query(`CREATE TABLE ${name} (${columns})`);
  }
  await connection.query(
    `INSERT INTO amikopay_node (version, id, home, key_check, holder_name, move)
     VALUES ($1, $2, $3, $4, $5, $6)`,
    [FORMAT_VERSIONS.database, newId(), connection.home, keyCheck, holderName, move],
  );
  const head = await readHead(connection);
  await connection.query("COMMIT");
  return head!;
}

async function setAside(connection: Connection, seen: Head): Promise<void> {
  await connection.query("LOCK TABLE amikopay_node");
  const head = await readHead(connection);
  if (JSON.stringify(head) !== JSON.stringify(seen)) {
    throw new UserError(`Another node is using the ${connection.title}. Stop that node first.`);
  }
  const suffix = newId().slice(0, 8);
  for (const name of Object.keys(TABLES)) {
    await connection.query(`ALTER TABLE IF EXISTS ${name} RENAME TO old_${suffix}_${name}`);
  }
}
