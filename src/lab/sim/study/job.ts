// One run of a study: a seed and a way to pay. It is the same in any thread.
import { detailsOf } from "../../../base/errors.js";
import { unmetExpectations } from "../../network-file/expectations.js";
import type { NetworkPlan, WayToPay } from "../../network-file/network.js";
import type { SimReport } from "../report.js";
import { simulate } from "../simulate.js";
import type { OnProgress } from "../virtual-site.js";
import { Violation } from "../world/world.js";

export interface Job {
  readonly seed: number;
  /** Without it, each payment goes as the file says. */
  readonly by?: WayToPay;
  readonly hasFaults: boolean;
  readonly isTraced: boolean;
}

export interface Watcher {
  readonly onProgress: OnProgress;
  readonly onTrace: (line: string) => void;
}

export type Outcome =
  | { readonly report: SimReport; readonly unmet: readonly string[] }
  | { readonly failedCheck: string };

export async function runJob(plan: NetworkPlan, job: Job, watcher: Watcher): Promise<Outcome> {
  const { seed, by, hasFaults, isTraced } = job;
  const payments = by ? plan.payments.map((entry) => ({ ...entry, by })) : plan.payments;
  const watching = isTraced ? { onTrace: watcher.onTrace } : { onProgress: watcher.onProgress };
  try {
    const options = { seed, hasFaults, ...watching };
    const { channels, ...report } = await simulate({ ...plan, payments }, options);
    // Under faults, any payment may fail.
    const isAsWritten = !hasFaults && !by && !plan.steps && !plan.faults?.length;
    const expected = isAsWritten ? (plan.expect ?? []) : [];
    return { report, unmet: unmetExpectations(expected, { ...report, channels }) };
  } catch (error) {
    return { failedCheck: error instanceof Violation ? error.message : detailsOf(error) };
  }
}
