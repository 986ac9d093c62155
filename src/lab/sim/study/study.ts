// The result of all runs of one call, and its summary for the terminal.
import { grouped, plural } from "../../../base/text.js";
import type { NetworkPlan } from "../../network-file/network.js";
import { row } from "../../report/summary.js";
import { comparison, failureCounts } from "./figures.js";
import type { Job } from "./job.js";
import type { Row } from "./rows.js";

export interface Study {
  readonly file: string;
  readonly plan: NetworkPlan;
  readonly jobs: readonly Job[];
  /** A check has failed in each of these, and they have no rows. */
  readonly failedJobs: Job[];
  readonly rows: Row[];
}

export function describeSetup({ plan, jobs }: Study): string {
  const [first, last] = [jobs[0]!, jobs.at(-1)!];
  return [
    plural(plan.nodes.length, "node"),
    plural(plan.links.length, "channel"),
    first.seed === last.seed ? `seed ${first.seed}` : `seeds ${first.seed} to ${last.seed}`,
    ...(first.hasFaults ? ["with faults"] : []),
  ].join(", ");
}

export function describeChecks({ jobs, failedJobs }: Study): string {
  return failedJobs.length === 0
    ? `passed in ${plural(jobs.length, "run")}`
    : `failed in ${grouped(failedJobs.length)} of ${plural(jobs.length, "run")}, which the figures leave out`;
}

export function summarizeStudy(study: Study): string {
  const tables = [comparison(study.rows), failureCounts(study.rows)].filter(
    (lines) => study.rows.length > 0 && lines.length > 1,
  );
  const widthOf = (column: number): number =>
    Math.max(...tables.flat().map((cells) => cells[column]!.length));
  const aligned = (cells: readonly string[]): string =>
    cells
      .map((cell, column) => (column ? cell.padStart(widthOf(column)) : cell.padEnd(widthOf(0))))
      .join("   ");
  return [
    ...tables.map((lines) => lines.map(aligned)),
    [row("Network", describeSetup(study)), row("Checks", describeChecks(study))],
  ]
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}
