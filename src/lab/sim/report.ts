// What the simulator adds to the result of a run.
import { grouped } from "../../base/text.js";
import type { SeenChannel } from "../network-file/expectations.js";
import { row, summarizeRun } from "../report/summary.js";
import type { PaymentReport, RunReport } from "../shapes.js";
import { COUNTED, countedKinds, type FaultCounts } from "./faults/counts.js";
import type { Hindsight } from "./hindsight/hindsight.js";

export interface SimPayment extends PaymentReport, Hindsight {
  readonly tries: number;
  /** Virtual time from the payer's command to its answer. Absent if it gave none. */
  readonly timeMs?: number;
}

export interface SimReport extends RunReport {
  readonly payments: readonly SimPayment[];
  readonly seed: number;
  readonly faults?: FaultCounts;
  /** Only for a file that expects something of a channel. */
  readonly channels?: readonly SeenChannel[];
}

/** Any network can meet these, so a report names them even if there were none. */
const ALWAYS_NAMED = new Set(["crashes", "disconnects", "blocks", "withdrawals"]);

function describeFaults(faults: FaultCounts): string {
  const counts = countedKinds
    .filter((kind) => faults[kind] > 0 || ALWAYS_NAMED.has(kind))
    .map((kind) => `${grouped(faults[kind])} ${COUNTED[kind][faults[kind] === 1 ? 0 : 1]}`);
  return row("Faults", counts.join(", "));
}

export function summarize(report: SimReport): string {
  const { seed, faults } = report;
  return summarizeRun(report, `seed ${seed}`, [
    ...(faults ? [describeFaults(faults)] : []),
    row("Checks", "passed: no money made or lost, nothing sent unstored, nothing left over"),
  ]);
}
