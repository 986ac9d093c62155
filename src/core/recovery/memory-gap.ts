// The time of which a node may have forgotten payments. It is kept for good, since an order from
// that time may be repeated at any later one.
import { plural } from "../../base/text.js";
import { isoTime, readableTime } from "../../base/times.js";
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

const timeOf = (timeMs: number): string => readableTime(isoTime(timeMs));

export function describeGap({ fromMs, toMs }: MemoryGap): string {
  const from = fromMs === undefined ? "its first start" : timeOf(fromMs);
  return `This node's memory of payments may be missing from ${from} to ${timeOf(toMs)}.`;
}

export function describeRefill({ refilledRows }: Findings): string {
  if (refilledRows === 0) return "";
  return ` History has got ${plural(refilledRows, "payment")} back from payments.log.`;
}

export function noteHistoryLoss(step: Step, findings: Findings): void {
  if (!findings.historyLoss) return;
  noteGap(step, "history", findings.historyLoss.fromMs);
  step.warn(
    `History has lost rows: it was cut, damaged, or replaced by an older copy. No money is ` +
      `affected. ${describeGap(step.state.memoryGaps.require("history"))}${describeRefill(findings)}`,
  );
}
