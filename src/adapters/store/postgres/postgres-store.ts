import { createHash } from "node:crypto";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import { readState } from "../../../core/records/read.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import type { Store } from "../../../node/ports/store.js";
import { isChange, parseObject } from "../state/state-format.js";
import { WriteGate } from "../write-gate.js";
import { IS_FENCED, type DatabaseLease } from "./lease.js";
import { storedJson } from "./tables.js";

const STEPS = [
  `deleted AS (DELETE FROM amikopay_records WHERE id = ANY ($5::text[]) AND ${IS_FENCED})`,
  `put AS (
    INSERT INTO amikopay_records (id, position, json)
    SELECT * FROM unnest($6::text[], $7::bigint[], $8::text[]) WHERE ${IS_FENCED}
    ON CONFLICT (id) DO UPDATE SET position = excluded.position, json = excluded.json)`,
];

interface Found {
  readonly version: number;
  /** In the form of today's version. */
  readonly records: readonly Change[];
  /** By id. They give the order of first insertion. */
  readonly positions: Map<string, number>;
  /** Of the records as they are stored. */
  readonly keys: readonly Change[];
}

/** One statement, so that the version is that of the records, whatever a primary does meanwhile. */
const READ_ALL = `
  SELECT version, id, position::float8, json
  FROM (SELECT version FROM amikopay_node) AS node LEFT JOIN amikopay_records ON true ORDER BY 3`;

type Row = { version: number } & ({ id: string; position: number; json: string } | { id: null });

const damaged = (how: string): UserError =>
  new UserError(
    `The state in the database is damaged: ${how}. Restore your latest backup of it. Nothing was changed.`,
  );

/** Changes nothing. Refuses a state whose records do not fit. */
export async function readRecords(query: (text: string) => Promise<Row[]>): Promise<Found> {
  const rows = await query(READ_ALL);
  const version = rows[0]?.version ?? FORMAT_VERSIONS.database;
  const stored = rows.filter((row) => row.id !== null);
  const changes = stored.map(({ id, json }) => {
    const change = parseObject(json);
    if (isChange(change)) return change;
    throw damaged(`the row ${quoted(id)} of amikopay_records holds no record`);
  });
  const records = readState(changes, version);
  if (!records.ok) throw damaged(records.error);
  const positions = new Map(stored.map(({ id, position }) => [id, position]));
  return {
    version,
    records: records.value,
    positions,
    keys: changes.map(({ table, key }) => ({ table, key })),
  };
}

/** One row for each record, and one transaction for each batch. */
export class PostgresStore implements Store {
  private readonly gate = new WriteGate("the database");
  private lastPosition: number;

  private constructor(
    readonly lease: DatabaseLease,
    private readonly openedWith: readonly Change[],
    private readonly positions: Map<string, number>,
  ) {
    this.lastPosition = [...positions.values()].at(-1) ?? 0;
  }

  /**
   * This must come before any other write under the lease, since each marks the tables as today's.
   * What `amend` gives is stored in the same transaction as a migration, and is not in `load`.
   */
  static async open(
    lease: DatabaseLease,
    amend: (records: readonly Change[]) => Change[] = () => [],
  ): Promise<PostgresStore> {
    const { version, records, positions, keys } = await readRecords((text) => lease.read(text));
    const store = new PostgresStore(lease, records, positions);
    // Deletes the old records, and puts the new ones.
    const migration = version < FORMAT_VERSIONS.database ? [...keys, ...records] : [];
    await store.commit([...migration, ...amend(records)]);
    return store;
  }

  load(): Change[] {
    return [...this.openedWith];
  }

  commit(batch: readonly Change[]): Promise<void> {
    return this.gate.pass(async () => {
      if (batch.length === 0) return;
      // A statement may touch a row only once, so only the last change to each record is sent.
      const deleted = new Set<string>();
      const put = new Map<string, string>();
      for (const change of batch) {
        const id = idOf(change);
        if (change.record === undefined) {
          this.positions.delete(id);
          put.delete(id);
          deleted.add(id);
        } else {
          if (!this.positions.has(id)) this.positions.set(id, ++this.lastPosition);
          deleted.delete(id);
          put.set(id, storedJson(change));
        }
      }
      const ids = [...put.keys()];
      const positions = ids.map((id) => this.positions.get(id));
      const values = [[...deleted], ids, positions, [...put.values()]];
      await this.lease.write({ name: "commit", steps: STEPS, values });
    });
  }

  close(): Promise<void> {
    return this.gate.close(() => undefined);
  }
}

/** A hash, because a key may be any text, and longer than an index allows. */
function idOf({ table, key }: Change): string {
  return createHash("sha256")
    .update(JSON.stringify([table, key]))
    .digest("base64url");
}
