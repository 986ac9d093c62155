// What a run has come to, and whether that is what its file expects.
import { floorToSat } from "../../bitcoin/amount.js";
import { unmetExpectations } from "../network-file/expectations.js";
import type { NetworkPlan } from "../network-file/network.js";
import type { Report } from "../sim/report.js";
import { Lab } from "./lab.js";
import { channelBalanceMsat } from "./snapshot.js";

export interface LabReport extends Pick<Report, "payments" | "balances" | "balancesMsat"> {
  /** The expectations that are not met. */
  readonly failures: readonly string[];
}

export type Wallets = ReadonlyMap<string, number>;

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
  const exact = [...lab.nodes.values()].map(
    (node) => [node.name, channelBalanceMsat(node)] as const,
  );
  const balances = new Map(exact.map(([name, each]) => [name, Number(floorToSat(each))]));
  const after = await readWallets(lab, plan);
  const gains = new Map(
    [...after].map(([name, amount]) => [name, amount - (before.get(name) ?? amount)]),
  );
  const payments = lab.tracer.reports;
  return {
    payments,
    balances: Object.fromEntries(balances),
    balancesMsat: Object.fromEntries(exact.map(([name, each]) => [name, each.toString()])),
    failures: unmetExpectations(plan.expect ?? [], { payments, balances, gains }),
  };
}
