// The records that hold a position in history. Each kind of history counts in its own way, so these
// change when rows are copied to another.
import type { Change } from "../../../core/records/schemas/tables.js";

const FIELD_BY_TABLE: Readonly<Record<string, string | undefined>> = {
  webhooks: "position",
  progress: "historyEnd",
};

export function historyPositionOf({ table, record }: Change): number | undefined {
  const field = FIELD_BY_TABLE[table];
  return field === undefined ? undefined : (record as Record<string, number>)[field];
}

export function withHistoryPosition(
  change: Change,
  translate: (position: number) => number,
): Change {
  const position = historyPositionOf(change);
  if (position === undefined) return change;
  const field = FIELD_BY_TABLE[change.table]!;
  return { ...change, record: { ...change.record, [field]: translate(position) } };
}
