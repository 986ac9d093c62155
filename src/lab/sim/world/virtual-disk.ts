import assert from "node:assert/strict";
import { valueOrThrow } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import {
  channelIdIn,
  isChannelTable,
  type Channel,
} from "../../../core/records/channel-records.js";
import type { LoggedPayment } from "../../../core/records/history/row.js";
import { readState, recordToJson } from "../../../core/records/read.js";
import type { FinishedPayment, HistoryRow } from "../../../core/records/schemas/history.js";
import type { Change } from "../../../core/records/schemas/tables.js";
import { emptyStretchAt, extendStretch } from "../../../node/history/history-stretches.js";
import type { GraphFile } from "../../../node/ports/graph-file.js";
import type { Marks } from "../../../node/ports/marks.js";
import {
  ROWS_PER_APPEND_MAX,
  type History,
  type PaymentLog,
  type Store,
} from "../../../node/ports/store.js";
import { StoredChannel } from "./stored-channel.js";
import { VirtualMark } from "./virtual-mark.js";

type Tables = Map<string, Map<string, object>>;

/** Holds a `StoredChannel`, or the whole, for each channel. Readers get whole channels. */
const CHANNELS = "channels";

const asRead = (record: object | undefined): unknown =>
  record instanceof StoredChannel ? record.joined() : record;

type Write =
  Change | { readonly table: typeof CHANNELS; readonly key: string; readonly record?: Channel };

function withWholeChannels(
  batch: readonly Change[],
  channelNow: (id: string) => Channel | undefined,
): Write[] {
  return batch.map((change) => {
    if (!isChannelTable(change.table)) return change;
    const key = channelIdIn(change.key);
    return { table: CHANNELS, key, record: channelNow(key) };
  });
}

/** Only what a row of payments.log has room for. */
function asLogged(payment: FinishedPayment): { id: string; read(): LoggedPayment } {
  const { id, timeMs, direction, status, amountMsat, feeMsat, hash, preimage } = payment;
  const { receipt, link, externalId } = payment;
  const logged = { id, timeMs, direction, status, amountMsat, feeMsat, hash, preimage };
  return { id, read: () => ({ ...logged, receipt, link, externalId }) };
}

/** What a node has synced, and so what survives its crash. */
export class VirtualDisk {
  readonly history = new Map<string, HistoryRow>();
  readonly paymentLog: FinishedPayment[] = [];
  readonly mark = new VirtualMark();
  /** Absent while there is no such file. */
  graphBlocks?: Uint8Array[];
  readonly graphFile: GraphFile = {
    exists: () => this.graphBlocks !== undefined,
    read: () => this.graphBlocks ?? [],
    write: (blocks) => Promise.resolve(void (this.graphBlocks = [...blocks])),
    remove: () => Promise.resolve((this.graphBlocks = undefined)),
  };
  private readonly keysByAlias = new Map<string, string>();
  private tables: Tables = new Map();
  private syncedLogRows = 0;
  /** The end of the log as this run found it. */
  private earlierIds = new Set<string>();

  get<R>(table: string, key: string): R | undefined {
    return asRead(this.tables.get(table)?.get(key)) as R | undefined;
  }

  all<R>(table: string): R[] {
    return [...(this.tables.get(table)?.values() ?? [])].map(asRead) as R[];
  }

  /** From history, or from the outbox on its way there. */
  row(key: string): HistoryRow | undefined {
    return this.history.get(key) ?? this.get("outbox", key);
  }

  /** What a power cut does, beyond a crash. */
  loseUnsynced(): void {
    this.paymentLog.splice(this.syncedLogRows);
    this.mark.loseUnsynced();
  }

  wipe(): void {
    this.tables = new Map();
    this.graphBlocks = undefined;
    this.mark.remove();
    this.history.clear();
    this.keysByAlias.clear();
    this.paymentLog.length = this.syncedLogRows = 0;
  }

  /** A copy of each file. Each function that it returns puts one back. */
  copy(): Record<"state" | "history" | "paymentLog" | "mark", () => void> {
    const copyOf = (tables: Tables): Tables =>
      new Map([...tables].map(([name, records]) => [name, new Map(records)]));
    const [tables, rows, logged] = [
      copyOf(this.tables),
      [...this.history.values()],
      [...this.paymentLog],
    ];
    return {
      state: () => (this.tables = copyOf(tables)),
      history: () => {
        this.history.clear();
        this.keysByAlias.clear();
        this.archive(rows);
      },
      paymentLog: () => {
        this.paymentLog.splice(0, Infinity, ...logged);
        this.syncedLogRows = logged.length;
      },
      mark: this.mark.snapshot(),
    };
  }

  /**
   * `synced` makes a write and answers it, each in virtual time, unless the node crashes first. A node
   * that will never load its state may give `channelNow`. The disk then keeps each changed channel as
   * the node has it at the commit, and no second copy in parts.
   */
  ports(
    synced: (write: () => void) => Promise<void>,
    onCommitted: () => void,
    channelNow?: (id: string) => Channel | undefined,
  ): { store: Store; history: History; paymentLog: PaymentLog; marks: Marks } {
    this.earlierIds = new Set(this.paymentLog.slice(-ROWS_PER_APPEND_MAX).map(({ id }) => id));
    const close = (): Promise<void> => Promise.resolve();
    const syncLog = (): Promise<void> => {
      const rows = this.paymentLog.length;
      return synced(() => (this.syncedLogRows = rows));
    };
    const commit = (batch: readonly Change[]): Promise<void> => {
      const writes = channelNow ? withWholeChannels(batch, channelNow) : batch;
      return synced(() => {
        this.apply(writes);
        onCommitted();
      });
    };
    return {
      store: { load: () => this.load(), commit, close },
      marks: this.mark.open(),
      history: {
        append: (rows) => synced(() => this.archive(rows)),
        find: (key) => Promise.resolve(this.history.get(this.keysByAlias.get(key) ?? key)),
        end: () => Promise.resolve(this.history.size),
        from: (position, count) =>
          Promise.resolve(
            [...this.history.values()]
              .map((row, index) => ({ row, next: index + 1 }))
              .slice(position, position + count),
          ),
        outline: () =>
          Promise.resolve([
            [...this.history.values()].reduce(
              (stretch, row, index) => extendStretch(stretch, row, index + 1),
              emptyStretchAt(0),
            ),
          ]),
        recent: (count, isWanted = () => true) =>
          Promise.resolve([...this.history.values()].filter(isWanted).slice(-count)),
        close,
      },
      paymentLog: {
        append: (payments) => Promise.resolve(this.log(payments)),
        ownRows: () => this.paymentLog.toReversed().map(asLogged),
        sync: syncLog,
        syncEarlier: syncLog,
        close,
      },
    };
  }

  /** By way of JSON and the schemas, as from a real disk. */
  private load(): Change[] {
    const stored = [...this.tables].flatMap(([table, records]) => {
      if (table === CHANNELS)
        return [...records.values()].flatMap((channel) => (channel as StoredChannel).records);
      return [...records].map(([key, record]) => ({ table, key, record }));
    });
    return valueOrThrow(
      readState(JSON.parse(recordToJson(stored)) as Change[], FORMAT_VERSIONS.state),
    );
  }

  private apply(batch: readonly Write[]): void {
    const reshaped = new Set<string>();
    for (const change of batch) {
      if (!isChannelTable(change.table)) this.set(change.table, change.key, change.record);
      else {
        const id = channelIdIn(change.key);
        const before = this.storedChannel(id);
        this.set(CHANNELS, id, before.with(change));
        const losesPart = !change.record && change.table !== "htlcs";
        if (losesPart || before === StoredChannel.NONE) reshaped.add(id);
      }
    }
    for (const id of reshaped) {
      const channel = this.storedChannel(id);
      if (channel.records.length === 0) this.set(CHANNELS, id, undefined);
      else assert(channel.joined(), "Only a part of a channel is stored.");
    }
  }

  private storedChannel(id: string): StoredChannel {
    return (this.tables.get(CHANNELS)?.get(id) as StoredChannel | undefined) ?? StoredChannel.NONE;
  }

  private set(table: string, key: string, record: object | undefined): void {
    const records = this.tables.get(table);
    if (!record) records?.delete(key);
    else if (records) records.set(key, record);
    else this.tables.set(table, new Map<string, object>().set(key, record));
  }

  /** The real history would keep both rows, where a map would hide the repeat. */
  private archive(rows: readonly HistoryRow[]): void {
    for (const row of rows) {
      assert(!this.history.has(row.key), "A row has gone into history twice.");
      this.history.set(row.key, row);
      for (const alias of row.aliases ?? []) this.keysByAlias.set(alias, row.key);
    }
  }

  private log(payments: readonly FinishedPayment[]): void {
    this.paymentLog.push(...payments.filter(({ id }) => !this.earlierIds.has(id)));
  }
}
