import type { Webhook } from "../../core/state.js";
import type { StoredMoment } from "../../node/ports/backups.js";
import type { HistoryReader } from "../../node/ports/store.js";
import type { Entry } from "./format.js";

const ROWS_AT_ONCE = 32;

/** What a backup of this moment holds. Rows that history has gained since are left out. */
export async function* entriesOf(
  { records, historyEnd, lastRowKey }: StoredMoment,
  history: HistoryReader,
  time: string,
): AsyncGenerator<Entry, void> {
  yield { kind: "about", time, lastRowKey };
  for (const change of records) yield { kind: "record", change };

  const hooks = new Set(
    records.filter(({ table }) => table === "webhooks").map(({ record }) => record as Webhook),
  );
  for (let position = 0; position < historyEnd;) {
    const rows = await history.from(position, ROWS_AT_ONCE);
    for (const { row, next } of rows.filter((each) => each.next <= historyEnd)) {
      for (const hook of hooks) {
        if (hook.position < next && hooks.delete(hook)) yield { kind: "delivered", url: hook.url };
      }
      yield { kind: "row", row };
    }
    position = rows.at(-1)?.next ?? historyEnd;
  }
  for (const { url } of hooks) yield { kind: "delivered", url };
}
