// History as commands and programs get it: with each link under the name that it has now.
import { rowAsShown } from "../../core/kernel/lasting-names.js";
import type { StateView } from "../../core/kernel/state.js";
import type { HistoryRow } from "../../core/records/schemas/history.js";
import type { HistoryReader } from "../ports/store.js";

export function shownHistory(stored: HistoryReader, state: StateView): HistoryReader {
  const shown = (row: HistoryRow): HistoryRow => rowAsShown(state, row);
  return {
    find: (key) => stored.find(key).then((row) => row && shown(row)),
    recent: async (count, isWanted) =>
      (await stored.recent(count, isWanted && ((row) => isWanted(shown(row))))).map(shown),
    from: async (position, count) =>
      (await stored.from(position, count)).map(({ row, next }) => ({ row: shown(row), next })),
    end: () => stored.end(),
    outline: () => stored.outline(),
  };
}
