import assert from "node:assert/strict";

/** A put, or a delete if the record is absent. */
export interface Change {
  readonly table: string;
  readonly key: string;
  readonly record?: object;
}

/** What the tables of one node have changed: to store it, or to take it back. */
export class ChangeLog {
  private undoSteps: (() => void)[] = [];
  private readonly unstored = new Map<Table<object>, Set<string>>();

  note(table: Table<object>, key: string, undo: () => void): void {
    this.undoSteps.push(undo);
    if (table.storedAs === undefined) return;
    this.unstored.set(table, (this.unstored.get(table) ?? new Set<string>()).add(key));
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
    const batch: Change[] = [];
    for (const [table, keys] of this.unstored) {
      for (const key of keys) batch.push({ table: table.storedAs!, key, record: table.get(key) });
    }
    this.unstored.clear();
    return batch;
  }
}

/** Immutable records by key. Without a name to be stored as, it lives in memory only. */
export class Table<R extends object> {
  private readonly records = new Map<string, R>();

  constructor(
    private readonly log: ChangeLog,
    readonly storedAs?: string,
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
    return [...this.records].map(([key, record]) => ({ table: this.storedAs!, key, record }));
  }

  put(key: string, record: R): R {
    this.change(key, record);
    return record;
  }

  update(key: string, fields: Partial<R>): R {
    return this.put(key, { ...this.require(key), ...fields });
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
