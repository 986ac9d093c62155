// The full stretches of a history in PostgreSQL. They only sum up rows that never change, so they
// are true whoever writes them, and need no fence.
import type { Stretch } from "../../../node/ports/store.js";
import type { StretchShelf } from "../history/outline.js";
import type { DatabaseLease } from "./lease.js";

export class OutlineTable implements StretchShelf {
  constructor(private readonly lease: DatabaseLease) {}

  async load(): Promise<Stretch[]> {
    const found = await this.lease.read<{ json: string }>(
      "SELECT json FROM amikopay_history_outline",
    );
    return found.map(({ json }) => JSON.parse(json) as Stretch);
  }

  async add(stretches: readonly Stretch[]): Promise<void> {
    await this.lease.read(
      `INSERT INTO amikopay_history_outline (start, json)
       SELECT * FROM unnest($1::bigint[], $2::text[]) ON CONFLICT DO NOTHING`,
      [stretches.map(({ start }) => start), stretches.map((each) => JSON.stringify(each))],
    );
  }
}
