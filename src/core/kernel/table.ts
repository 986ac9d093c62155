import assert from "node:assert/strict";
import type { Change, TableName } from "../records/schemas/tables.js";

/** How the records of a table are written. */
export interface Layout<R> {
  /** What a store must do to get from the one record to the other. Either may be absent. */
  changes(key: string, before: R | undefined, after: R | undefined): Change[];
}

/** The name of a table with one stored record for each record in memory, or another layout. */
type Storage<R> = TableName | Layout<R>;

/** What the tables of one node have changed: to store it, or to take it back. */
export class ChangeLog {
  private undoSteps: { table: Table<object>; key: string; before?: object }[] = [];
  /** Each changed key, with the record that the store still has for it. */
  private unstored?: Map<Table<object>, Map<string, object | undefined>>;

  note(table: Table<object>, key: string, before: object | undefined): void {
    this.undoSteps.push({ table, key, before });
    if (!table.isStored) return;
    this.unstored ??= new Map();
    const stored = this.unstored.get(table);
    if (!stored) this.unstored.set(table, new Map<string, object | undefined>().set(key, before));
    else if (!stored.has(key)) stored.set(key, before);
  }

  get hasUnstored(): boolean {
    return this.unstored !== undefined;
  }

  keep(): void {
    if (this.undoSteps.length === 0) return;
    for (const { table } of this.undoSteps) table.shrink();
    this.undoSteps = [];
  }

  /** Takes back all that was changed since `keep`. */
  undo(): void {
    for (const { table, key, before } of this.undoSteps.reverse()) table.load(key, before);
    this.keep();
  }

  /** The latest value of each stored record that has changed since the last call. */
  takeBatch(): Change[] {
    const batch: Change[] = [];
    for (const [table, stored] of this.unstored ?? [])
      for (const [key, before] of stored) batch.push(...table.changesSince(key, before));
    this.unstored = undefined;
    return batch;
  }
}

/** Shared by all tables without a record, which in most nodes is most of them. */
const NO_RECORDS = new Map<string, never>();

/** Immutable records by key. Without storage, it lives in memory only. */
export class Table<R extends object> {
  private records: Map<string, R> = NO_RECORDS;

  constructor(
    private readonly log: ChangeLog,
    readonly storage?: Storage<R>,
  ) {}

  get isStored(): boolean {
    return this.storage !== undefined;
  }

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
    return [...this.records.keys()].flatMap((key) => this.changesSince(key, undefined));
  }

  /** What a store that has `before` under this key must do. */
  changesSince(key: string, before: R | undefined): Change[] {
    const { storage } = this;
    const record = this.get(key);
    if (!before && !record) return [];
    if (typeof storage === "string") return [{ table: storage, key, record }];
    return storage?.changes(key, before, record) ?? [];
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

  /** Sets a record without noting a change: it is in the store already, or a change is undone. */
  load(key: string, record: R | undefined): void {
    if (!record) return void this.records.delete(key);
    if (this.records === NO_RECORDS) this.records = new Map();
    this.records.set(key, record);
  }

  /** Only between steps, since a loop over `values` would not see what is added after it. */
  shrink(): void {
    if (this.records.size === 0) this.records = NO_RECORDS;
  }

  private change(key: string, record: R | undefined): void {
    this.log.note(this, key, this.records.get(key));
    this.load(key, record);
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
