// The time of which a node may have forgotten payments. It is kept for good, since an order from
// that time may be repeated at any later one.
import type { GapKind } from "../kernel/state.js";
import type { Step, View } from "../kernel/step.js";
import type { MemoryGap } from "../records/schemas/node.js";
import { SELF } from "../records/schemas/tables.js";
import type { Findings } from "./findings.js";

function covering(a: MemoryGap | undefined, b: MemoryGap): MemoryGap {
  if (!a) return b;
  const isBounded = a.fromMs !== undefined && b.fromMs !== undefined;
  return {
    fromMs: isBounded ? Math.min(a.fromMs, b.fromMs) : undefined,
    toMs: Math.max(a.toMs, b.toMs),
  };
}

export function noteGap({ state, nowMs }: Step, kind: GapKind, fromMs: number | undefined): void {
  state.memoryGaps.put(kind, covering(state.memoryGaps.get(kind), { fromMs, toMs: nowMs }));
}

/** With the time that is only in doubt so far. Absent if the node remembers everything. */
export function memoryGapOf({ state, nowMs }: View): MemoryGap | undefined {
  const doubt = state.doubt.get(SELF);
  const doubted = doubt?.isLikelyOld ? { fromMs: doubt.savedAtMs, toMs: nowMs } : undefined;
  return state.memoryGaps.all().reduce(covering, doubted);
}

export function noteHistoryLoss(step: Step, findings: Findings): void {
  if (!findings.historyLoss) return;
  noteGap(step, "history", findings.historyLoss.fromMs);
  const gap = step.state.memoryGaps.require("history");
  step.warn({ code: "history-lost", gap, refilledRows: findings.refilledRows });
}
