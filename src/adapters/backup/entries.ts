import type { Webhook } from "../../core/records/schemas/node.js";
import type { StoredMoment } from "../../node/ports/backups.js";
import type { HistoryReader } from "../../node/ports/store.js";
import type { Entry } from "./format.js";

const ROWS_AT_ONCE = 32;

/** What a backup of this moment holds. Rows that history has gained since are left out. */
export async function* entriesOf(
  { records, historyEnd }: StoredMoment,
  history: HistoryReader,
  time: string,
): AsyncGenerator<Entry, void> {
  const [lastRow] = await history.recent(1);
  yield { kind: "about", time, lastRowKey: lastRow?.key };
  for (const change of records) yield { kind: "record", change };

  const hooks = new Map(
    records
      .filter(({ table }) => table === "webhooks")
      .map(({ key, record }) => [key, (record as Webhook).position]),
  );
  for (let position = 0; position < historyEnd;) {
    const rows = await history.from(position, ROWS_AT_ONCE);
    for (const { row, next } of rows.filter((each) => each.next <= historyEnd)) {
      for (const [url, reached] of hooks) {
        if (reached < next && hooks.delete(url)) yield { kind: "delivered", url };
      }
      yield { kind: "row", row };
    }
    position = rows.at(-1)?.next ?? historyEnd;
  }
  for (const url of hooks.keys()) yield { kind: "delivered", url };
}
