import assert from "node:assert/strict";
import { UserError } from "../../base/errors.js";
import type {
  BackupOrder,
  Backups,
  BackupSource,
  WrittenBackup,
} from "../../node/ports/backups.js";
import type { Clock } from "../../node/ports/clock.js";
import type { Settings } from "../../node/settings.js";
import type { NodeKeys } from "../store/keys/key-derivation.js";
import { runNotifyProgram } from "./notify.js";
import { Snapshots } from "./snapshots.js";
import { writeBackup } from "./write-backup.js";

const WAITING_ORDERS_MAX = 4;
/** After each frame of a snapshot that nobody waits for. */
const REST_MS = 4;

/** A node's backups, asked for or automatic, written one at a time. */
export class FileBackups implements Backups {
  private source?: BackupSource;
  private snapshots?: Snapshots;
  private queue: Promise<unknown> = Promise.resolve();
  private waitingOrders = 0;
  private isClosing = false;

  constructor(
    private readonly settings: Settings,
    private readonly keys: NodeKeys,
    private readonly clock: Pick<Clock, "after">,
  ) {}

  start(source: BackupSource): void {
    this.source = source;
    const { snapshot } = this.settings;
    if (!snapshot) return;
    const snapshots = (this.snapshots = new Snapshots(snapshot, {
      clock: this.clock,
      write: () => this.enqueue({ file: snapshot.file }),
      notify: (program) => runNotifyProgram(program, snapshot.file, snapshot.notifyTimeoutSeconds),
      tell: (news) => source.tell(news),
    }));
    source.onActivity(({ kind }) => kind === "synced" && snapshots.noteChange());
    // The last run may have been killed before its snapshot.
    snapshots.noteChange();
  }

  async write(order: BackupOrder): Promise<WrittenBackup> {
    if (this.isClosing) throw new UserError("The node is stopping, so no backup was written.");
    if (this.waitingOrders >= WAITING_ORDERS_MAX) {
      throw new UserError(
        `${WAITING_ORDERS_MAX} backups are under way already. Try again when they are done.`,
      );
    }
    this.waitingOrders++;
    return this.enqueue(order).finally(() => this.waitingOrders--);
  }

  /** Before the store closes. */
  async close(): Promise<void> {
    this.isClosing = true;
    const isCleanStop = await this.snapshotsCanBeTaken();
    await this.snapshots?.close({ takesLast: isCleanStop });
    await this.queue;
  }

  private async snapshotsCanBeTaken(): Promise<boolean> {
    return !!this.snapshots && !!(await this.source?.storedMoment().catch(() => undefined));
  }

  private enqueue(order: BackupOrder): Promise<WrittenBackup> {
    const { settings, keys, source } = this;
    assert(source, "the node has not started");
    const rest = (): Promise<void> => this.rest();
    const written = this.queue.then(() => writeBackup({ settings, keys, source, rest }, order));
    this.queue = written.catch(() => undefined);
    return written;
  }

  private async rest(): Promise<void> {
    if (this.isClosing || this.waitingOrders > 0) return;
    await new Promise<void>((resolve) => this.clock.after(REST_MS, resolve));
  }
}
