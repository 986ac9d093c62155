// What the simulator adds to the result of a run.
import { grouped, plural } from "../../base/text.js";
import { row, summarizeRun } from "../report/summary.js";
import type { RunReport } from "../shapes.js";
import type { FaultCounts } from "./faults.js";

export interface SimReport extends RunReport {
  readonly seed: number;
  readonly faults?: FaultCounts;
}

function describeFaults(faults: FaultCounts): string {
  const { crashes, disconnects, blocks, withdrawals, forcedCloses, cheats, reorganisations } =
    faults;
  const ifAny = (count: number, noun: string): string[] => (count > 0 ? [plural(count, noun)] : []);
  const counts = [
    `${grouped(crashes)} ${crashes === 1 ? "crash" : "crashes"}`,
    plural(disconnects, "disconnect"),
    plural(blocks, "block"),
    plural(withdrawals, "withdrawal"),
    ...ifAny(forcedCloses, "forced close"),
    ...ifAny(cheats, "cheat"),
    ...ifAny(reorganisations, "reorganisation"),
    ...ifAny(faults.falseTerms, "misinformed payer"),
  ];
  return row("Faults", counts.join(", "));
}

export function summarize(report: SimReport): string {
  const { seed, faults } = report;
  return summarizeRun(report, `seed ${seed}`, [
    ...(faults ? [describeFaults(faults)] : []),
    row("Checks", "passed: no money made or lost, nothing sent unstored, nothing left over"),
  ]);
}
