// What a run has come to, and whether that is what its file expects.
import { unmetExpectations } from "../../network-file/expectations.js";
import type { NetworkPlan } from "../../network-file/network.js";
import { runReport } from "../../report/report.js";
import type { RunReport } from "../../shapes.js";
import { Lab } from "../lab.js";
import { channelBalanceMsat } from "./snapshot.js";

export interface LabReport extends RunReport {
  /** The expectations that are not met. */
  readonly failures: readonly string[];
}

type Wallets = ReadonlyMap<string, number>;

/** Only those that the file has an expectation about, since a dummy wallet's first use makes a block. */
export async function readWallets(lab: Lab, { expect = [] }: NetworkPlan): Promise<Wallets> {
  const wallets = new Map<string, number>();
  for (const { node: name = "", gainAtLeastSat, gainAtMostSat } of expect) {
    const node = lab.nodes.get(name);
    if (node && (gainAtLeastSat ?? gainAtMostSat) !== undefined)
      wallets.set(name, await node.readWallet());
  }
  return wallets;
}

export async function reportOn(lab: Lab, plan: NetworkPlan, before: Wallets): Promise<LabReport> {
  const after = await readWallets(lab, plan);
  const gains = new Map(
    [...after].map(([name, amount]) => [name, amount - (before.get(name) ?? amount)]),
  );
  const report = runReport(lab.tracer.reports, [...lab.nodes.values()], (node) =>
    channelBalanceMsat(lab, node),
  );
  return { ...report, failures: unmetExpectations(plan.expect ?? [], report, gains) };
}
