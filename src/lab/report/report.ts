// How the simulator and the lab both put the result of a run together.
import { floorToSat, type Msat } from "../../bitcoin/amount.js";
import type { PaymentEntry } from "../network-file/network.js";
import type { PaymentReport, RouteReport, RunReport } from "../shapes.js";
import type { PaymentTraffic, SentLock } from "./traffic.js";

/** What the payer's user was told. */
export type Answer = Pick<PaymentReport, "status" | "reason" | "code">;

const routeOf = (locks: readonly SentLock[]): RouteReport => ({
  nodes: [locks[0]!.from, ...locks.map((lock) => lock.to)],
  amountMsat: locks.at(-1)!.amountMsat.toString(),
});

export function paymentReport(
  { from, to, amountSat, by = "request" }: PaymentEntry,
  { status, feeMsat, reason, code }: Answer & { readonly feeMsat: Msat },
  traffic: PaymentTraffic,
  shortestHops?: number,
): PaymentReport {
  const parts = status === "committed" ? traffic.parts : [];
  return {
    status,
    parts: parts.length,
    hops: Math.max(0, ...parts.map((locks) => locks.length)),
    feeMsat: feeMsat.toString(),
    routeMessages: traffic.routeMessages,
    from,
    to,
    amount: Number(amountSat),
    by,
    shortestHops,
    routes: parts.map(routeOf),
    reason,
    code,
  };
}

export function runReport<Node extends { readonly name: string }>(
  payments: readonly PaymentReport[],
  nodes: readonly Node[],
  balanceMsat: (node: Node) => Msat,
): RunReport {
  const exact = nodes.map((node) => [node.name, balanceMsat(node)] as const);
  return {
    payments,
    balances: Object.fromEntries(exact.map(([name, each]) => [name, Number(floorToSat(each))])),
    balancesMsat: Object.fromEntries(exact.map(([name, each]) => [name, each.toString()])),
  };
}
