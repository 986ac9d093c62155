import type { Direction, LoggedPayment } from "../../core/records/history/row.js";
import type { FinishedPayment, HistoryRow } from "../../core/records/schemas/history.js";
import type { Change } from "../../core/records/schemas/tables.js";

/** The right to speak for a node whose store a standby can take over. */
export interface Lease {
  /** True only if no other node can have taken over by now. */
  isHeld(): boolean;
  /** Waits for as long as the store is away. Rejects if the lease is lost. */
  renew(): Promise<void>;
  watch(watcher: LeaseWatcher): void;
  /** From now on, whatever finds the store away rejects, so that the node can stop. */
  stopWaiting(): void;
}

export interface LeaseWatcher {
  onAway(problem: string): void;
  onBack(): void;
  onLost(error: unknown): void;
}

/** The live state. Records are written with `recordToJson`. */
export interface Store {
  /** Every commit, and every append to history, is refused without it. */
  readonly lease?: Lease;
  /** Every record that the store held when it was opened, in the order of first insertion. */
  load(): Change[];
  /**
   * Stores all of the batch or none, and resolves once it would survive a power cut. Calls never
   * overlap. After a rejection the store takes no more batches.
   */
  commit(batch: readonly Change[]): Promise<void>;
  close(): Promise<void>;
}

/** A row's kind. But a committed payment is `sent` or `received`, which are listed apart. */
export type Topic = HistoryRow["kind"] | Direction;

export interface Tally {
  readonly rows: number;
  readonly earliestMs: number;
  readonly latestMs: number;
}

/** A run of rows of history, summed up so that a listing can pass over it unread. */
export interface Stretch {
  /** The positions of its first row, and after its last. */
  readonly start: number;
  readonly next: number;
  readonly rows: number;
  readonly topics: Readonly<Partial<Record<Topic, Tally>>>;
}

export interface HistoryReader {
  /** By its key, or else the newest row with this alias. */
  find(key: string): Promise<HistoryRow | undefined>;
  /** The newest rows that are wanted, oldest first. It reads past those that are not. */
  recent(count: number, isWanted?: (row: HistoryRow) => boolean): Promise<HistoryRow[]>;
  /** The position after the newest row. The oldest is at 0. */
  end(): Promise<number>;
  /** At most so many rows, oldest first, each with the position after it. */
  from(position: number, count: number): Promise<{ row: HistoryRow; next: number }[]>;
  /** All of history as stretches, oldest first. A full one is the same object at each call. */
  outline(): Promise<Stretch[]>;
}

/** What has finished. Neither opening it nor finding a row gets slower as it grows. */
export interface History extends HistoryReader {
  /** The first position at which opening it found a row damaged, or missing between two others. */
  readonly firstHoleAt?: number;
  /** Resolves once the rows are synced. Calls never overlap, and the keys are new. */
  append(rows: readonly HistoryRow[]): Promise<void>;
  close(): Promise<void>;
}

export interface PaymentLog {
  /**
   * Resolves once the rows can be read. Calls never overlap. After a crash the last
   * `ROWS_PER_APPEND_MAX` rows may come again, and are then written only once.
   */
  append(payments: readonly FinishedPayment[]): Promise<void>;
  /** Resolves once all that was appended before the call would survive a power cut. Appends go on meanwhile. */
  sync(): Promise<void>;
  /** As `sync`, and also for what an earlier run appended: it may have died before it synced. */
  syncEarlier(): Promise<void>;
  /**
   * This node's rows, newest first. Nodes may share a log, so a search that is not thorough gives
   * up unless one of them is near the end.
   */
  ownRows(isThorough: boolean): Iterable<{ readonly id: string; read(): LoggedPayment }>;
  close(): Promise<void>;
}

export const ROWS_PER_APPEND_MAX = 256;
