// What a study keeps of each payment, and its table.
import type { SheetRow } from "../../../node/ports/sheets.js";
import type { SimPayment, SimReport } from "../report.js";

const ROWS_PER_PAGE = 5_000;

/** Routes and reasons are left out: they would take most of the memory. */
export interface Row extends Omit<SimPayment, "routes" | "reason"> {
  readonly seed: number;
  /** Its place in the file, from 1. */
  readonly payment: number;
}

export const rowsOf = ({ seed, payments }: SimReport): Row[] =>
  payments.map((each, index) => ({
    ...each,
    routes: undefined,
    reason: undefined,
    seed,
    payment: index + 1,
  }));

const ifMade = (row: Row, value: number): number | undefined =>
  row.status === "committed" ? value : undefined;

/** A cell is empty where a figure does not apply, so that a column's mean is right. */
const COLUMNS: Record<string, (row: Row) => string | number | undefined> = {
  seed: (row) => row.seed,
  by: (row) => row.by,
  payment: (row) => row.payment,
  from: (row) => row.from,
  to: (row) => row.to,
  amount: (row) => row.amount,
  status: (row) => row.status,
  code: (row) => row.code,
  possible: (row) => row.possible?.toString(),
  tries: (row) => row.tries,
  timeMs: (row) => row.timeMs,
  routeMessages: (row) => row.routeMessages,
  parts: (row) => ifMade(row, row.parts),
  hops: (row) => ifMade(row, row.hops),
  shortestHops: (row) => row.shortestHops,
  feeMsat: (row) => (row.status === "committed" ? row.feeMsat : undefined),
  cheapestFeeMsat: (row) => row.cheapestFeeMsat,
};

export function* sheetPages(rows: readonly Row[]): Generator<SheetRow[]> {
  yield [Object.keys(COLUMNS)];
  const cells = Object.values(COLUMNS);
  for (let start = 0; start < rows.length; start += ROWS_PER_PAGE)
    yield rows.slice(start, start + ROWS_PER_PAGE).map((row) => cells.map((of) => of(row) ?? ""));
}
