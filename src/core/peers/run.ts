// Each start of a node has an id, by which a peer tells a restart from a second copy.
import type { Run } from "../../wire/messages/link-messages.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Connection, ReadyConnection } from "../records/memory/connection.js";
import { SELF } from "../records/schemas/tables.js";

export const ownRun = (state: StateView): Run => state.run.require(SELF);

export function beginRun(step: Step): void {
  step.state.run.put(SELF, { id: step.random(16), startedAtMs: step.nowMs });
}

/** A released node names no run. */
export function areOfTwoRuns({ run: a }: Connection, { run: b }: Connection): boolean {
  return a !== undefined && b !== undefined && a.id !== b.id;
}

export function withRun(
  { state }: Step,
  connection: ReadyConnection,
  run: Run | undefined,
): ReadyConnection {
  return { ...connection, ...state.connections.update(connection.id, { run }) };
}
