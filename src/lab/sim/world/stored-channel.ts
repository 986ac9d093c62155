import { joinChannel, type Channel } from "../../../core/records/channel-records.js";
import type { Change } from "../../../core/records/schemas/tables.js";

/**
 * The audits read the same few channels again and again. Keeping every channel joined would take a
 * large network's memory, so only this many are.
 */
const KEPT_JOINED_MAX = 256;

/** The records of one channel on a virtual disk. It never changes, so a copy of the disk may share it. */
export class StoredChannel {
  static readonly NONE = new StoredChannel([]);
  private static readonly keptJoined = new Array<StoredChannel | undefined>(KEPT_JOINED_MAX);
  private static joins = 0;

  private whole: Channel | undefined = undefined;

  private constructor(readonly records: readonly Change[]) {}

  with(change: Change): StoredChannel {
    const { records } = this;
    const found = records.findIndex(
      ({ table, key }) => table === change.table && key === change.key,
    );
    const position = found < 0 ? records.length : found;
    return new StoredChannel(
      change.record ? records.toSpliced(position, 1, change) : records.toSpliced(position, 1),
    );
  }

  /** Absent if a part is missing. */
  joined(): Channel | undefined {
    if (this.whole) return this.whole;
    const place = StoredChannel.joins++ % KEPT_JOINED_MAX;
    const oldest = StoredChannel.keptJoined[place];
    if (oldest) oldest.whole = undefined;
    StoredChannel.keptJoined[place] = this;
    return (this.whole = joinChannel(this.records));
  }
}
