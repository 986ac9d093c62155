import type { Config } from "../kernel/config.js";
import type { Effect } from "../kernel/effects.js";
import { State } from "../kernel/state.js";
import { Step, type Moment, type Subscribers } from "../kernel/step.js";
import { publishesDroppedClaim } from "../onchain/fee-bumping.js";
import type { Graph } from "../records/memory/graph.js";
import type { Change } from "../records/schemas/tables.js";
import { SUBSCRIBERS } from "./subscribers.js";

/** A whole node, without I/O. The runtime and the simulator each run it against their own world. */
export class Core {
  private effects: Effect[] = [];
  readonly state: State;

  constructor(
    readonly config: Config,
    stored: readonly Change[],
    private readonly subscribers: Subscribers = SUBSCRIBERS,
    graph?: Graph,
  ) {
    this.state = new State(stored, graph);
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
   * Signs for all that was applied since the last batch, once for each channel. Unless every one of
   * the effects `promisesNothing`, the changes must be stored before any of them happens.
   */
  endBatch(moment: Moment, onBug: (error: unknown) => void): readonly Effect[] {
    // What one channel learns on chain may touch another, and the loop then comes to that too.
    for (const { id } of this.state.touchedChannels.values()) {
      try {
        this.apply(moment, (step) => step.raise({ kind: "channelTouched", channelId: id }));
      } catch (error) {
        onBug(error);
      }
      this.apply(moment, ({ state }) => state.touchedChannels.delete(id));
    }
    const { effects } = this;
    this.effects = [];
    return effects.filter((effect) => !publishesDroppedClaim(this.state, effect));
  }

  /** All that has changed since the last call. It must be stored as one: all or none. */
  takeChanges(): readonly Change[] {
    return this.state.changes.takeBatch();
  }
}
