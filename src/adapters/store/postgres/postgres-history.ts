import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { keysOfRow } from "../../../core/records/history/row.js";
import { readRow } from "../../../core/records/read.js";
import type { HistoryRow } from "../../../core/records/schemas/history.js";
import type { History, Stretch } from "../../../node/ports/store.js";
import { Outline } from "../history/outline.js";
import { parseObject } from "../state/state-format.js";
import { WriteGate } from "../write-gate.js";
import { IS_FENCED, type DatabaseLease } from "./lease.js";
import { OutlineTable } from "./outline-table.js";
import { ADD_OUTLINE_TABLE, storedJson, storedText } from "./tables.js";

/** Commits share the connection, and get their turn between two pages. */
const PAGE_ROWS = 500;

const STEPS = [
  `added AS (
    INSERT INTO amikopay_history (position, json)
    SELECT * FROM unnest($5::bigint[], $6::text[]) WHERE ${IS_FENCED})`,
  `indexed AS (
    INSERT INTO amikopay_history_keys (key, position)
    SELECT * FROM unnest($7::text[], $8::bigint[]) WHERE ${IS_FENCED})`,
];

const FIND = `
  SELECT wanted.key, (
    SELECT json FROM amikopay_history WHERE position = (
      SELECT max(position) FROM amikopay_history_keys WHERE key = wanted.key)) AS json
  FROM unnest($1::text[]) AS wanted (key)`;

interface Search {
  readonly keys: Set<string>;
  readonly found: Promise<Map<string, string | null>>;
}

const nextTick = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** The rows of version 1 stay as they are, and name no version. */
function rowOf(text: string): HistoryRow {
  const json = parseObject(text);
  const row = readRow(json, Number(json?.version ?? 1));
  if (row.ok) return row.value;
  throw new UserError(
    `The table amikopay_history is damaged: ${row.error}. Restore your latest backup of the database.`,
  );
}

/** A row's position is the number of rows before it. */
export class PostgresHistory implements History {
  private search?: Search;
  private readonly stretches: Outline;
  private readonly gate = new WriteGate("the database");

  private constructor(
    private readonly lease: DatabaseLease,
    private count: number,
  ) {
    this.stretches = new Outline(this, new OutlineTable(lease), count);
  }

  static async open(lease: DatabaseLease): Promise<PostgresHistory> {
    await lease.read(ADD_OUTLINE_TABLE);
    const [found] = await lease.read<{ count: number }>(
      "SELECT coalesce(max(position) + 1, 0)::float8 AS count FROM amikopay_history",
    );
    return new PostgresHistory(lease, found!.count);
  }

  append(rows: readonly HistoryRow[]): Promise<void> {
    return this.gate.pass(async () => {
      if (rows.length === 0) return;
      const keys = rows.flatMap((row, index) =>
        [...new Set(keysOfRow(row))].map((key) => ({ key, at: this.count + index })),
      );
      const values = [
        rows.map((_, index) => this.count + index),
        rows.map(({ key, aliases, kind, data }) =>
          storedJson({ version: FORMAT_VERSIONS.history, key, aliases, kind, data }),
        ),
        keys.map(({ key }) => storedText(key)),
        keys.map(({ at }) => at),
      ];
      await this.lease.write({ name: "append", steps: STEPS, values });
      await this.stretches.note(rows.map((row) => ({ row, next: ++this.count })));
    });
  }

  /** All that is asked in one turn takes one statement. */
  async find(key: string): Promise<HistoryRow | undefined> {
    const search = (this.search ??= this.nextSearch());
    search.keys.add(storedText(key));
    const json = (await search.found).get(storedText(key));
    return json ? rowOf(json) : undefined;
  }

  private nextSearch(): Search {
    const keys = new Set<string>();
    const found = nextTick().then(async () => {
      this.search = undefined;
      const rows = await this.lease.read<{ key: string; json: string | null }>(FIND, [[...keys]]);
      return new Map(rows.map(({ key, json }) => [key, json]));
    });
    return { keys, found };
  }

  async recent(
    count: number,
    isWanted: (row: HistoryRow) => boolean = () => true,
  ): Promise<HistoryRow[]> {
    const newestFirst: HistoryRow[] = [];
    for (let end = this.count; end > 0 && newestFirst.length < count; end -= PAGE_ROWS) {
      const page = await this.between(end - PAGE_ROWS, end, PAGE_ROWS);
      for (const { row } of page.reverse()) {
        if (newestFirst.length < count && isWanted(row)) newestFirst.push(row);
      }
    }
    return newestFirst.reverse();
  }

  end(): Promise<number> {
    return Promise.resolve(this.count);
  }

  from(position: number, count: number): Promise<{ row: HistoryRow; next: number }[]> {
    return this.between(position, this.count, count);
  }

  outline(): Promise<Stretch[]> {
    return this.stretches.read();
  }

  close(): Promise<void> {
    return this.gate.close(() => undefined);
  }

  private async between(start: number, end: number, count: number): ReturnType<History["from"]> {
    const found = await this.lease.read<{ json: string; next: number }>(
      `SELECT json, (position + 1)::float8 AS next FROM amikopay_history
       WHERE position >= $1 AND position < $2 ORDER BY position LIMIT $3`,
      [start, end, Math.min(count, this.count)],
    );
    return found.map(({ json, next }) => ({ row: rowOf(json), next }));
  }
}
