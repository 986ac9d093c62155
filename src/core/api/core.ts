import type { Config } from "../kernel/config.js";
import type { Effect } from "../kernel/effects.js";
import { State } from "../kernel/state.js";
import { Step, type Moment, type Subscribers } from "../kernel/step.js";
import type { Change } from "../records/schemas/tables.js";
import { SUBSCRIBERS } from "./subscribers.js";

/** The changes must be stored, all or none, before any of the effects happens. */
export interface Batch {
  readonly changes: readonly Change[];
  readonly effects: readonly Effect[];
}

/** A whole node, without I/O. The runtime and the simulator each run it against their own world. */
export class Core {
  private effects: Effect[] = [];
  readonly state: State;

  constructor(
    readonly config: Config,
    stored: readonly Change[],
    private readonly subscribers: Subscribers = SUBSCRIBERS,
  ) {
    this.state = new State(stored);
  }

  /** Something waits to be stored. */
  get hasChanges(): boolean {
    return this.state.changes.hasUnstored;
  }

  /** Runs an event's handler or a user's action. If that throws, it has changed nothing. */
  apply<T>(moment: Moment, action: (step: Step) => T): T {
    const step = new Step(this.state, this.config, moment, this.subscribers);
    try {
      const result = action(step);
      this.state.changes.keep();
      for (const effect of step.effects) this.effects.push(effect);
      return result;
    } catch (error) {
      this.state.changes.undo();
      throw error;
    }
  }

  /**
   * Signs for all that was applied since the last batch, once for each channel. `beforeStoring` is
   * the last step of a batch that has changes.
   */
  takeBatch(
    moment: Moment,
    onBug: (error: unknown) => void,
    beforeStoring?: (step: Step) => void,
  ): Batch {
    // What one channel learns on chain may touch another, and the loop then comes to that too.
    for (const { id } of this.state.touchedChannels.values()) {
      try {
        this.apply(moment, (step) => step.raise({ kind: "channelTouched", channelId: id }));
      } catch (error) {
        onBug(error);
      }
      this.apply(moment, ({ state }) => state.touchedChannels.delete(id));
    }
    if (beforeStoring && this.hasChanges) this.apply(moment, beforeStoring);
    const { effects } = this;
    this.effects = [];
    return { changes: this.state.changes.takeBatch(), effects };
  }
}
