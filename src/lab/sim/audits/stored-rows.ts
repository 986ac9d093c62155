import type { HistoryRow } from "../../../core/records/schemas/history.js";
import type { VirtualDisk } from "../world/virtual-disk.js";

export function rowsOf(disk: VirtualDisk): HistoryRow[] {
  const waiting = disk.all<HistoryRow>("outbox").filter(({ key }) => !disk.history.has(key));
  return [...disk.history.values(), ...waiting];
}
