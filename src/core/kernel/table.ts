import assert from "node:assert/strict";
import type { Change, TableName } from "../records/schemas/tables.js";

/** How the records of a table are written. */
export interface Layout<R> {
  /** What a store must do to get from the one record to the other. Either may be absent. */
  changes(key: string, before: R | undefined, after: R | undefined): Change[];
}

/** One stored record for each record in memory. */
export const storedAs = (table: TableName): Layout<object> => ({
  changes: (key, _before, record) => [{ table, key, record }],
});

/** What the tables of one node have changed: to store it, or to take it back. */
export class ChangeLog {
  private undoSteps: (() => void)[] = [];
  /** Each changed key, with the record that the store still has for it. */
  private readonly unstored = new Map<Table<object>, Map<string, object | undefined>>();

  note(table: Table<object>, key: string, undo: () => void): void {
    this.undoSteps.push(undo);
    if (!table.layout) return;
    const stored = this.unstored.get(table) ?? new Map<string, object | undefined>();
    if (!stored.has(key)) stored.set(key, table.get(key));
    this.unstored.set(table, stored);
  }

  get hasUnstored(): boolean {
    return this.unstored.size > 0;
  }

  keep(): void {
    this.undoSteps = [];
  }

  /** Takes back all that was changed since `keep`. */
  undo(): void {
    for (const undoStep of this.undoSteps.reverse()) undoStep();
    this.keep();
  }

  /** The latest value of each stored record that has changed since the last call. */
  takeBatch(): Change[] {
    const batch = [...this.unstored].flatMap(([table, stored]) =>
      [...stored].flatMap(
        ([key, before]) => table.layout?.changes(key, before, table.get(key)) ?? [],
      ),
    );
    this.unstored.clear();
    return batch;
  }
}

/** Immutable records by key. Without a layout, it lives in memory only. */
export class Table<R extends object> {
  private readonly records = new Map<string, R>();

  constructor(
    private readonly log: ChangeLog,
    readonly layout?: Layout<R>,
  ) {}

  get size(): number {
    return this.records.size;
  }

  get(key: string): R | undefined {
    return this.records.get(key);
  }

  /** For a key that another record vouches for. */
  require(key: string): R {
    const record = this.records.get(key);
    assert(record, "a record that must exist is missing");
    return record;
  }

  /** A copy, oldest first, so that the table may change during a loop. */
  all(): R[] {
    return [...this.records.values()];
  }

  /** Oldest first, without copying. */
  values(): IterableIterator<R> {
    return this.records.values();
  }

  /** What would fill a stored table anew. */
  asChanges(): Change[] {
    return [...this.records].flatMap(
      ([key, record]) => this.layout?.changes(key, undefined, record) ?? [],
    );
  }

  put(key: string, record: R): R {
    this.change(key, record);
    return record;
  }

  update(key: string, fields: Partial<R>): R {
    return this.put(key, { ...this.require(key), ...fields });
  }

  /** `change` gives back the same object for a record that stays as it is. */
  rewrite(change: (record: R) => R): void {
    for (const [key, before] of this.records) {
      const after = change(before);
      if (after !== before) this.change(key, after);
    }
  }

  delete(key: string): void {
    if (this.records.has(key)) this.change(key, undefined);
  }

  /** Takes in a record that is in the store already. */
  load(key: string, record: R): void {
    this.set(key, record);
  }

  private change(key: string, record: R | undefined): void {
    const before = this.records.get(key);
    this.log.note(this, key, () => this.set(key, before));
    this.set(key, record);
  }

  private set(key: string, record: R | undefined): void {
    if (record) this.records.set(key, record);
    else this.records.delete(key);
  }
}

/** Those records of a table that are of one kind. */
export class TableView<All extends object, R extends All> {
  constructor(
    private readonly table: Table<All>,
    private readonly isOfKind: (record: All) => record is R,
  ) {}

  get(key: string): R | undefined {
    const record = this.table.get(key);
    return record && this.isOfKind(record) ? record : undefined;
  }

  require(key: string): R {
    const record = this.get(key);
    assert(record, "a record that must exist is missing");
    return record;
  }

  update(key: string, fields: Partial<R>): R {
    const record = { ...this.require(key), ...fields };
    this.table.put(key, record);
    return record;
  }
}
