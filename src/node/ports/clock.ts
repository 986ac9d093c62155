import type { Moment } from "../../core/kernel/step.js";

export type Cancel = () => void;

/** Time and randomness: the system's, or the simulator's. */
export interface Clock {
  moment(): Moment;
  after(delayMs: number, run: () => void): Cancel;
  /** Runs soon after each jump of the system clock. */
  whenSet(run: () => void): Cancel;
  /** When it is worth asking the chain for its height again. */
  afterChainPause(run: () => void): Cancel;
  /** When enough may have gathered to be worth a sync that nobody waits for. */
  afterSyncPause(run: () => void): Cancel;
  /** Resolves once all input that is ready has been handed over. */
  nextTurn(): Promise<void>;
  /** Runs once the messages and answers of this turn have left. In a simulation it may never run. */
  whenIdle?(run: () => void): void;
}
