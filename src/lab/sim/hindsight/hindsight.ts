// Judges a payment by what somebody who saw every balance could have done at its start.
import { sum } from "../../../base/sum.js";
import type { PaymentReport } from "../../shapes.js";
import { cheapestRouteMsat } from "./cheapest-route.js";
import type { FundsGraph } from "./funds-graph.js";
import { canFlow } from "./max-flow.js";

/** Empty for a payment to oneself, which has no two ends for a flow. */
export interface Hindsight {
  readonly possible?: boolean;
  /** Only for a payment that was made. */
  readonly cheapestFeeMsat?: string;
}

type Judged = Pick<PaymentReport, "from" | "to" | "amount" | "status" | "feeMsat" | "routes">;

/**
 * The best split of an amount is too hard to find. So a payment in parts is held against the less
 * of two fees: that of one route for all of it, and that of its own parts, each on the route that is
 * cheapest for it alone.
 */
function cheapestMsat(graph: FundsGraph, from: number, to: number, payment: Judged): number {
  if (payment.feeMsat === "0") return 0;
  const feeFor = (amountMsat: number): number =>
    cheapestRouteMsat(graph, { from, to, amountMsat }) ?? Infinity;
  const wholeMsat = feeFor(payment.amount * 1_000);
  if (payment.routes.length < 2) return wholeMsat;
  const inPartsMsat = sum(payment.routes.map((part) => feeFor(Number(part.amountMsat))));
  return Math.min(wholeMsat, inPartsMsat);
}

export function inHindsight(graph: FundsGraph, payment: Judged): Hindsight {
  const [from, to] = [graph.positions.get(payment.from)!, graph.positions.get(payment.to)!];
  if (from === to) return {};
  const possible = canFlow(graph, from, to, payment.amount * 1_000);
  const feeMsat =
    payment.status === "committed" ? cheapestMsat(graph, from, to, payment) : Infinity;
  return feeMsat === Infinity ? { possible } : { possible, cheapestFeeMsat: `${BigInt(feeMsat)}` };
}

type Priced = Hindsight & Pick<PaymentReport, "feeMsat">;

/** The payments that were made, and whose fee can be compared. */
export const pricedOf = <Payment extends Priced>(payments: readonly Payment[]): Payment[] =>
  payments.filter(({ cheapestFeeMsat }) => cheapestFeeMsat !== undefined);

/** All fees paid, over all the cheapest. Not finite if those are nothing. */
export function timesCheapest(payments: readonly Priced[]): number {
  const priced = pricedOf(payments);
  const total = (field: "feeMsat" | "cheapestFeeMsat"): number =>
    sum(priced.map((payment) => Number(payment[field])));
  return total("feeMsat") / total("cheapestFeeMsat");
}
