// The result of a run, as `--json` prints it.
import { floorToSat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import { standing } from "../../commands/views/standing.js";
import { isLightningRow } from "../../core/history-row.js";
import type { PaymentEntry, WayToPay } from "../network-file/network.js";
import type { PaymentTraffic, SentLock } from "../traffic.js";
import { rowsOf } from "./books.js";
import type { FaultCounts } from "./faults.js";
import type { Answer, Ending } from "./make-payment.js";
import type { SimNode } from "./sim-node.js";

export interface Route {
  readonly nodes: readonly string[];
  /** What the payee got by it. */
  readonly amountMsat: string;
}

export interface PaymentReport {
  readonly status: Answer["status"];
  readonly parts: number;
  readonly hops: number;
  readonly feeMsat: string;
  readonly routeMessages: number;
  readonly from: string;
  readonly to: string;
  readonly amount: number;
  readonly by: WayToPay;
  readonly shortestHops?: number;
  readonly routes: readonly Route[];
  readonly reason?: string;
}

export interface Report {
  readonly payments: readonly PaymentReport[];
  readonly balances: Readonly<Record<string, number>>;
  readonly balancesMsat: Readonly<Record<string, string>>;
  readonly seed: number;
  readonly faults?: FaultCounts;
}

/** A Lightning channel that a fault has closed counts as it stood, before chain fees. */
export const balanceMsat = ({ state, disk }: SimNode): Msat =>
  sumMsat([
    ...state.channels.all().map((channel) => standing(channel).ours.freeMsat),
    ...rowsOf(disk)
      .filter(isLightningRow)
      .map((row) => row.data.summary.balanceMsat),
  ]);

const routeOf = (locks: readonly SentLock[]): Route => ({
  nodes: [locks[0]!.from, ...locks.map((lock) => lock.to)],
  amountMsat: locks.at(-1)!.amountMsat.toString(),
});

export function paymentReport(
  { from, to, amountSat, by = "request" }: PaymentEntry,
  { status, feeMsat, reason }: Omit<Ending, "status"> & Answer,
  traffic: PaymentTraffic,
  shortestHops: number | undefined,
): PaymentReport {
  const parts = status === "committed" ? traffic.parts : [];
  return {
    status,
    parts: parts.length,
    hops: Math.max(0, ...parts.map((locks) => locks.length)),
    feeMsat: feeMsat.toString(),
    routeMessages: traffic.routeMessages,
    ...{ from, to, amount: Number(amountSat), by, shortestHops },
    routes: parts.map(routeOf),
    reason,
  };
}

export function balanceReports(
  nodes: readonly SimNode[],
): Pick<Report, "balances" | "balancesMsat"> {
  const balances = nodes.map((node) => [node.name, balanceMsat(node)] as const);
  return {
    balances: Object.fromEntries(balances.map(([name, each]) => [name, Number(floorToSat(each))])),
    balancesMsat: Object.fromEntries(balances.map(([name, each]) => [name, each.toString()])),
  };
}
