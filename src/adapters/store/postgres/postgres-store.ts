import { createHash } from "node:crypto";
import type { Change } from "../../../core/kernel/table.js";
import { recordFromJson } from "../../../core/records/json.js";
import type { Store } from "../../../node/ports/store.js";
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

interface StoredRecord {
  readonly id: string;
  /** Gives the order of first insertion. */
  readonly position: number;
  readonly json: string;
}

/** One row for each record, and one transaction for each batch. */
export class PostgresStore implements Store {
  private readonly gate = new WriteGate("the database");
  private readonly positions: Map<string, number>;
  private lastPosition: number;

  private constructor(
    readonly lease: DatabaseLease,
    private readonly openedWith: readonly StoredRecord[],
  ) {
    this.positions = new Map(openedWith.map(({ id, position }) => [id, position]));
    this.lastPosition = openedWith.at(-1)?.position ?? 0;
  }

  static async open(lease: DatabaseLease): Promise<PostgresStore> {
    const all = "SELECT id, position::float8, json FROM amikopay_records ORDER BY 2";
    return new PostgresStore(lease, await lease.read<StoredRecord>(all));
  }

  load(): Change[] {
    return this.openedWith.map(({ json }) => recordFromJson(json) as Change);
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
