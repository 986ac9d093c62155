// What a choice of history's rows adds up to.
import { changeMsatOf, linkChangesOf } from "../../core/api/queries/payments.js";
import type { FinishedPayment, HistoryRow } from "../../core/api/types.js";

export interface Flow {
  count: number;
  amountMsat: bigint;
  feeMsat: bigint;
}

const noFlow = (): Flow => ({ count: 0, amountMsat: 0n, feeMsat: 0n });

function addTo(flow: Flow, count: number, amountMsat: bigint, feeMsat: bigint): void {
  flow.count += count;
  flow.amountMsat += amountMsat;
  flow.feeMsat += feeMsat;
}

/** What the row did to our side of the link, or without one, to channels and wallet together. */
export function changeMsatFor(row: HistoryRow, link: string | undefined): bigint {
  if (link === undefined) return changeMsatOf(row);
  return linkChangesOf(row).reduce(
    (total, each) => (each.link === link ? total + each.changeMsat : total),
    0n,
  );
}

export class Totals {
  entries = 0;
  changeMsat = 0n;
  readonly sent = noFlow();
  readonly received = noFlow();
  readonly forwarded = noFlow();

  /** With a link, only the parts of a payment that went over it count. */
  constructor(private readonly link: string | undefined) {}

  /** `net` is the row's payment without the parts that came back. */
  add(row: HistoryRow, net?: FinishedPayment): void {
    this.entries++;
    this.changeMsat += changeMsatFor(row, this.link);
    if (row.kind === "payment" && row.data.status === "committed") this.addPayment(net ?? row.data);
    if (row.kind === "forward") addTo(this.forwarded, 1, row.data.amountMsat, row.data.feeMsat);
    // A forward that is summed for each of its links apart must not count twice.
    if (row.kind === "forward-sum" && (this.link !== undefined || row.data.toLink !== undefined))
      addTo(this.forwarded, row.data.count, row.data.amountMsat, 0n);
  }

  private addPayment({ direction, amountMsat, feeMsat, legs = [], link }: FinishedPayment): void {
    const flow = this[direction];
    const parts =
      this.link === undefined ? legs : legs.filter((leg) => (leg.link ?? link) === this.link);
    if (parts.length === legs.length) return addTo(flow, 1, amountMsat, feeMsat);
    for (const [position, leg] of parts.entries())
      addTo(flow, position === 0 ? 1 : 0, leg.amountMsat - leg.feeMsat, leg.feeMsat);
  }
}
