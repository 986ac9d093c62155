import type { Progress } from "../../core/records/schemas/node.js";

export type Counts = Pick<Progress, "batches" | "endings">;

/** How far the node had come, as noted where no copy of its state reaches. */
export interface Marks {
  /** New at each start. It is stored with every batch. */
  readonly run: string;
  /** The highest that any mark showed at the start. */
  readonly reached: Counts;
  /** Whether a state that this run stored is still where it was written, and so is no copy. */
  vouchFor(run: string): boolean;
  /**
   * Before the first batch. The marks go on vouching for `earlierRun`, since a crash may come
   * before that batch is stored.
   */
  begin(counts: Counts, earlierRun?: string): Promise<void>;
  /** After a batch is stored, and before its effects. It never syncs, and never fails. */
  note(counts: Counts): void;
}
