// What a run has come to, and whether that is what its file expects.
import { unmetExpectations, type Observed } from "../../network-file/expectations.js";
import { expectationsOf, type NetworkPlan } from "../../network-file/network.js";
import { runReport } from "../../report/report.js";
import type { RunReport } from "../../shapes.js";
import { Lab } from "../lab.js";
import { channelBalanceMsat, snapshotOf } from "./snapshot.js";

export interface LabReport extends RunReport {
  /** The expectations that are not met. */
  readonly failures: readonly string[];
}

export type Wallets = ReadonlyMap<string, number>;

/** Only those that the file has an expectation about, since a dummy wallet's first use makes a block. */
export async function readWallets(lab: Lab, plan: NetworkPlan): Promise<Wallets> {
  const wallets = new Map<string, number>();
  for (const [, expected] of expectationsOf(plan)) {
    if (!("node" in expected) || wallets.has(expected.node)) continue;
    const node = lab.nodes.get(expected.node);
    if (node && (expected.gainAtLeastSat ?? expected.gainAtMostSat) !== undefined)
      wallets.set(expected.node, await node.readWallet());
  }
  return wallets;
}

/**
 * All that an expectation can be about. `before` is what `readWallets` gave once the network was
 * built. For a task's goal, add `paymentsBefore`: the length of `payments` when the task began.
 */
export async function observe(
  lab: Lab,
  plan: NetworkPlan,
  before: Wallets,
): Promise<Observed & RunReport> {
  const after = await readWallets(lab, plan);
  return {
    ...runReport(lab.tracer.reports, [...lab.nodes.values()], (node) =>
      channelBalanceMsat(lab, node),
    ),
    channels: snapshotOf(lab).links.flatMap(({ channels }) => channels),
    walletGains: new Map(
      [...after].map(([name, amount]) => [name, amount - (before.get(name) ?? amount)]),
    ),
  };
}

export async function reportOn(lab: Lab, plan: NetworkPlan, before: Wallets): Promise<LabReport> {
  const observed = await observe(lab, plan, before);
  const { payments, balances, balancesMsat } = observed;
  return {
    payments,
    balances,
    balancesMsat,
    failures: unmetExpectations(plan.expect ?? [], observed),
  };
}
