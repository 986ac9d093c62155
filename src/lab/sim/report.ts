// What the simulator adds to the result of a run.
import { grouped } from "../../base/text.js";
import { formatMsat, msat, sumMsat } from "../../bitcoin/amount.js";
import type { SeenChannel } from "../network-file/expectations.js";
import { row, summarizeRun } from "../report/summary.js";
import type { PaymentReport, RunReport } from "../shapes.js";
import { COUNTED, countedKinds, type FaultCounts } from "./faults/counts.js";
import { pricedOf, timesCheapest, type Hindsight } from "./hindsight/hindsight.js";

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

function describeCheapest(payments: readonly SimPayment[]): string[] {
  const priced = pricedOf(payments);
  if (priced.every(({ feeMsat }) => feeMsat === "0")) return [];
  const cheapestMsat = sumMsat(priced.map((each) => msat(BigInt(each.cheapestFeeMsat!))));
  const times =
    cheapestMsat > 0n ? `; the fees were ${timesCheapest(priced).toFixed(2)} times that` : "";
  return [row("Cheapest", `${formatMsat(cheapestMsat)} in all${times}`)];
}

function describeMissed(payments: readonly SimPayment[]): string[] {
  const failed = payments.filter(({ status }) => status !== "committed");
  if (failed.length === 0) return [];
  const possible = failed.filter((each) => each.possible).length;
  return [
    row(
      "Possible",
      `${grouped(possible)} of the ${grouped(failed.length)} that failed, by maximum flow`,
    ),
  ];
}

export function summarize(report: SimReport): string {
  const { seed, faults, payments } = report;
  return summarizeRun(report, `seed ${seed}`, [
    ...describeCheapest(payments),
    ...describeMissed(payments),
    ...(faults ? [describeFaults(faults)] : []),
    row("Checks", "passed: no money made or lost, nothing sent unstored, nothing left over"),
  ]);
}
