// What a node has found at its start.
import type { Hex } from "../../../base/bytes.js";

/** What this run found in the state, and so what a peer's proof would put in doubt. */
export interface Inheritance {
  readonly savedAtMs?: number;
  readonly requestIds: readonly Hex[];
  readonly paymentIds: readonly Hex[];
  readonly isAwaitingCallers: boolean;
  readonly isProvedOld?: boolean;
}

/** How the date stands to the steady clock, since the start or the last leap. */
export interface ClockSetting {
  readonly offsetMs: number;
  readonly sinceSteadyMs: number;
  /** The earliest date from before the leap, which may yet come back. Absent at the start. */
  readonly earlierOffsetMs?: number;
}

export type OldStateSign =
  /** These leave a doubt, which the peers settle. */
  | "upgraded"
  | "moved"
  | "restored"
  | "mark-ahead"
  /** These show that something has finished since, of which the state knows nothing. */
  | "endings-ahead"
  | "history-ahead"
  | "log-ahead";
