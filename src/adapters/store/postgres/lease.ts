// The right to write to a node's tables. Every statement of the store and of history passes here.
//
// A write is one statement, and so one transaction: a node that is paused between two statements
// would hold a row lock, and keep its standby out for good.
//
// No check can rule out a pause between itself and what it allows. A node that is paused there, and
// is taken over from, finishes on resuming the one step that it had stored, and then exits. That
// step is like a packet that the network has delayed, and loses no money:
// - Messages on a connection in use follow from the stored state, which the standby has too. The
//   peer has dropped that connection for the standby's.
// - A dial or an `init` carries no state, and nothing follows an `init` before the next check.
// - A welcome may have old channel numbers. The caller closes nothing for that, and goes on once
//   the standby has connected.
// - A commitment, claim, funding or payout was stored first, so the standby publishes the same. A
//   channel never revokes a commitment that is stored for publishing.
// - A webhook's event may come twice anyway, and a `sendonchain` that was ordered once is made once.
// Until it asks the database, the node also answers pings, handshakes and gossip, which carry
// nothing of a channel's state.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import type { Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS } from "../../../base/formats.js";
import { quoted } from "../../../base/text.js";
import type { Lease, LeaseWatcher } from "../../../node/ports/store.js";
import { DatabaseAway, type Connection } from "./connection.js";
import type { PointerFile } from "./pointer.js";
import { newId, readHead, type Head } from "./tables.js";

export const RETRY_MS = 200;
const RENEWALS_PER_LEASE = 4;
/**
 * Effects leave only within this share of a lease since its renewal: a batch without changes writes
 * nothing, and so checks nothing, but could resend a signature. The rest of the lease allows for
 * clocks that run at different rates, and for effects on their way out.
 */
const TRUSTED_SHARE = 0.5;

const EXTEND = "lease_ends = clock_timestamp() + make_interval(secs => $2)";
const FENCE = `fence AS (
  UPDATE amikopay_node SET ${EXTEND}, sequence = sequence + 1, move = $4,
    version = ${FORMAT_VERSIONS.database}
  WHERE holder = $1 AND sequence = $3 RETURNING 1)`;

/** Each of a write's `steps` must have this as a condition. */
export const IS_FENCED = "EXISTS (SELECT FROM fence)";

export interface Write {
  readonly name: string;
  /** Parts of a WITH clause. Their parameters begin at $5. */
  readonly steps: readonly string[];
  readonly values: readonly unknown[];
}

/** The monotonic clock stands still while a machine sleeps, and the other one can be set back. */
const readClocks = (): [number, number] => [performance.now(), Date.now()];

export class DatabaseLease implements Lease {
  /** Hears of every write, to notice at a later start that the database has gone back. */
  pointer?: PointerFile;
  private readonly holder = newId();
  private id = "";
  private sequence = 0;
  private move: Hex | null = null;
  private renewedAt?: [number, number];
  private queue: Promise<unknown> = Promise.resolve();
  private heartbeat?: NodeJS.Timeout;
  private watcher?: LeaseWatcher;
  private failure?: { error: unknown };
  private isStopping = false;
  private isWriting = false;

  constructor(
    private readonly connection: Connection,
    private readonly seconds: number,
  ) {}

  isFreeIn(head: Head): boolean {
    return !head.isHeld || head.holder === this.holder;
  }

  /** False if the lease is held, or the tables are no longer as they were seen. */
  async take(seen: Head, holderName: string, move: Hex | null = null): Promise<boolean> {
    const taken = await this.connection.query(
      `UPDATE amikopay_node SET holder = $1, ${EXTEND}, holder_name = $5, home = $6, move = $7
       WHERE sequence = $3 AND id = $4
         AND (holder IS NULL OR holder = $1 OR lease_ends <= clock_timestamp())
       RETURNING 1`,
      [this.holder, this.seconds, seen.sequence, seen.id, holderName, this.connection.home, move],
    );
    if (taken.length === 0) return false;
    [this.id, this.sequence, this.move] = [seen.id, seen.sequence, move];
    this.scheduleHeartbeat();
    return true;
  }

  isHeld(): boolean {
    const { renewedAt } = this;
    if (!renewedAt || this.failure || !this.connection.isOpen) return false;
    const trustedMs = this.seconds * 1_000 * TRUSTED_SHARE;
    return readClocks().every((nowMs, clock) => nowMs - renewedAt[clock]! < trustedMs);
  }

  renew(): Promise<void> {
    return this.inTurn(() => this.renewAndLookUp());
  }

  watch(watcher: LeaseWatcher): void {
    this.watcher = watcher;
  }

  stopWaiting(): void {
    this.isStopping = true;
  }

  read<Row extends object>(text: string, values?: unknown[], name?: string): Promise<Row[]> {
    return this.inTurn(() => this.connection.query<Row>(text, values, name));
  }

  /** Takes effect once, however often it is sent: only one try can find its sequence number. */
  write({ name, steps, values }: Write): Promise<void> {
    const text = `WITH ${[FENCE, ...steps].join(", ")} SELECT 1 FROM fence`;
    let before: number | undefined;
    return this.inTurn(async () => {
      before ??= this.sequence;
      this.isWriting = true;
      while (this.sequence === before) {
        const startedAt = readClocks();
        const fence = [this.holder, this.seconds, before, this.move];
        const done = await this.connection.query(text, [...fence, ...values], name);
        if (done.length > 0) this.noteRenewal(startedAt, before + 1);
        else await this.renewAndLookUp();
      }
      this.isWriting = false;
    });
  }

  /** While a move is set, only the folder whose pointer has it can start from these tables. */
  setMove(move: Hex | null): Promise<void> {
    this.move = move;
    return this.write({ name: "move", steps: [], values: [] });
  }

  /** Before its file is replaced: Windows renames nothing over a file that is open. */
  closePointer(): Promise<void> {
    return this.inTurn(async () => {
      const { pointer } = this;
      this.pointer = undefined;
      await pointer?.close();
    });
  }

  /** Records that the move out of the database is complete. */
  async markLeft(): Promise<void> {
    await this.read("UPDATE amikopay_node SET holder_name = NULL WHERE holder = $1", [this.holder]);
  }

  /** Lets a standby in at once. If the database is away, the lease runs out by itself. */
  async release(): Promise<void> {
    this.stopWaiting();
    this.watcher = undefined;
    if (this.id !== "") await this.inTurn(() => this.letGo()).catch(() => undefined);
    clearTimeout(this.heartbeat);
    this.connection.close();
    await this.pointer?.close();
    if (this.isWriting && this.failure?.error instanceof DatabaseAway) {
      throw new UserError(
        `${this.failure.error.message} The node has stopped without knowing whether its last ` +
          `batch was saved, and has sent nothing of it. The next start finds out.`,
      );
    }
  }

  private async letGo(): Promise<void> {
    this.renewedAt = undefined;
    const statement = "UPDATE amikopay_node SET holder = NULL WHERE holder = $1";
    await this.connection.query(statement, [this.holder]);
    this.failure = { error: new UserError("The node has stopped.") };
  }

  /**
   * A lease that has run out is still ours until another node takes it. The update waits for a
   * write that an ended connection has left under way, so the number tells what became of that.
   */
  private async renewAndLookUp(): Promise<void> {
    const startedAt = readClocks();
    const [row] = await this.connection.query<{ sequence: number }>(
      `UPDATE amikopay_node SET ${EXTEND} WHERE holder = $1 AND sequence >= $3 AND home = $4
       RETURNING sequence::float8`,
      [this.holder, this.seconds, this.sequence, this.connection.home],
    );
    if (!row) throw this.whyLost(await readHead(this.connection));
    assert(row.sequence <= this.sequence + (this.isWriting ? 1 : 0), "a write is not ours");
    this.noteRenewal(startedAt, row.sequence);
  }

  /** The time is from before the statement was sent, so ours runs out before the database's. */
  private noteRenewal(startedAt: [number, number], sequence: number): void {
    if (sequence !== this.sequence) this.pointer?.update({ sequence });
    [this.renewedAt, this.sequence] = [startedAt, sequence];
  }

  private whyLost(head: Head | undefined): UserError {
    const { title, home } = this.connection;
    if (head?.id !== this.id || head.home !== home || head.sequence < this.sequence) {
      return new UserError(
        `The ${title} was replaced, or restored to an earlier point, while this node ran. ` +
          `Start the node again to see what you can do.`,
      );
    }
    return new UserError(
      `This node has lost its lease on the ${title}: ${quoted(head.holderName ?? "another node")} ` +
        `has taken over. Start this one again to make it the standby.`,
    );
  }

  private scheduleHeartbeat(): void {
    const beat = (): Promise<void> =>
      this.inTurn(async () => {
        await this.renewAndLookUp();
        await this.pointer?.sync();
        this.scheduleHeartbeat();
      }).catch(() => undefined);
    const pauseMs = (this.seconds * 1_000) / RENEWALS_PER_LEASE;
    this.heartbeat = setTimeout(() => void beat(), pauseMs).unref();
  }

  /** One piece of work at a time, and none after one has failed. */
  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(async () => {
      if (this.failure) throw this.failure.error;
      try {
        return await this.persist(work);
      } catch (error) {
        this.failure = { error };
        if (!this.isStopping) this.watcher?.onLost(error);
        throw error;
      }
    });
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async persist<T>(work: () => Promise<T>): Promise<T> {
    for (let isAway = false; ; isAway = true) {
      try {
        if (!this.connection.isOpen) {
          this.renewedAt = undefined;
          await this.connection.open();
          await this.renewAndLookUp();
        }
        const result = await work();
        if (isAway) this.watcher?.onBack();
        return result;
      } catch (error) {
        if (!(error instanceof DatabaseAway) || this.isStopping) throw error;
        if (isAway) await delay(RETRY_MS);
        else this.watcher?.onAway(error.message);
      }
    }
  }
}
