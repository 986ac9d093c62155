/** Remembers at least the last `count` results of a pure function, and at most twice as many. */
export class Recent<Value extends object> {
  private newer = new Map<string, Value>();
  private older = new Map<string, Value>();

  constructor(private readonly count: number) {}

  /** `key` must name all that `compute` depends on. */
  get(key: string, compute: () => Value): Value {
    const known = this.newer.get(key) ?? this.older.get(key);
    if (known) return known;
    if (this.newer.size >= this.count) {
      this.older = this.newer;
      this.newer = new Map();
    }
    const value = compute();
    this.newer.set(key, value);
    return value;
  }
}
