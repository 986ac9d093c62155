import type { Progress } from "../../core/records/schemas/node.js";

export type Counts = Pick<Progress, "batches" | "endings">;

/**
 * Marks are small files that count the node's writes. They are kept away from the state, so a copy
 * of the state does not include them. A mark that is ahead of the state shows that the state is an
 * old copy.
 */
export interface Marks {
  /** An id that is new at each start. It is stored with every batch. */
  readonly run: string;
  /** The highest counts that any mark showed at the start. */
  readonly reached: Counts;
  /**
   * Whether the state that the given run stored is still in the place where it was written, and so
   * is not a copy.
   */
  vouchFor(run: string): boolean;
  /**
   * Before the first batch. The marks go on vouching for `earlierRun`, since a crash may come
   * before that batch is stored.
   */
  begin(counts: Counts, earlierRun?: string): Promise<void>;
  /** After a batch is stored, and before its effects. It never syncs, and never fails. */
  note(counts: Counts): void;
}
