// Each start of a node has an id, by which a peer tells a restart from a second copy.
import { createHmac } from "node:crypto";
import type { Run } from "../../wire/messages/link-messages.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { Connection, ReadyConnection } from "../records/memory/connection.js";
import { SELF } from "../records/schemas/tables.js";
import { maskOfLink, privateKeyOf } from "./masks.js";

export const ownRun = (state: StateView): Run => state.run.require(SELF);

/**
 * The run as that link's peer is told it. Two peers could compare an id or a starting time, so a
 * masked link gets its own. Each copy of the node shifts the time alike, and their order stays.
 */
export function runOn({ state, config }: Step, link: string): Run {
  const run = ownRun(state);
  const mask = maskOfLink(state.links.require(link));
  if (!mask) return run;
  const digestOf = (text: string): Buffer =>
    createHmac("sha256", privateKeyOf(config, mask)).update(text).digest();
  return {
    id: digestOf(`run/${run.id}`).toString("hex", 0, 16),
    startedAtMs: run.startedAtMs + digestOf("shift").readUIntBE(0, 5),
  };
}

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
