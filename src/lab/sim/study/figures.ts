// The figures by which the ways to pay are compared, in the terminal and on the page.
import { mean, percentile } from "../../../base/statistics.js";
import { grouped } from "../../../base/text.js";
import { pricedOf, timesCheapest } from "../hindsight/hindsight.js";
import type { Row } from "./rows.js";

const NONE = "–";

export const isMade = ({ status }: Row): boolean => status === "committed";

/** In the order in which the keys first come. */
export function groupedBy<Key>(rows: readonly Row[], keyOf: (row: Row) => Key): Map<Key, Row[]> {
  const groups = new Map<Key, Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(row);
  }
  return groups;
}

export const shareMade = (rows: readonly Row[]): number => rows.filter(isMade).length / rows.length;
/** Payments to oneself are left out, since they are not judged. */
export const sharePossible = (rows: readonly Row[]): number =>
  mean(rows.flatMap(({ possible }) => (possible === undefined ? [] : Number(possible))));
export const shareOfPossible = (rows: readonly Row[]): number =>
  shareMade(rows.filter(({ possible }) => possible));

/** Each fee counts as a share of its amount, so that a few large payments do not decide the figure. */
const meanPpm = (rows: readonly Row[], field: "feeMsat" | "cheapestFeeMsat"): number =>
  mean(rows.map((row) => (1_000 * Number(row[field])) / row.amount));

const shown = (value: number, digits: number, unit = ""): string =>
  Number.isFinite(value)
    ? value.toLocaleString("en-US", {
        minimumFractionDigits: digits,
        maximumFractionDigits: digits,
      }) + unit
    : NONE;
const percent = (share: number): string => shown(100 * share, 1, "%");

function spread(values: readonly number[]): string {
  if (values.length === 0) return NONE;
  return [50, 90].map((each) => shown(percentile(values, each), 0)).join("; ");
}

function betweenSeeds(rows: readonly Row[]): string {
  const shares = [...groupedBy(rows, ({ seed }) => seed).values()].map(shareMade);
  if (shares.length < 2) return NONE;
  return `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}`;
}

const FIGURES: Record<string, (rows: readonly Row[]) => string> = {
  Payments: (rows) => grouped(rows.length),
  Made: (rows) => percent(shareMade(rows)),
  "Made, worst to best seed": betweenSeeds,
  Possible: (rows) => percent(sharePossible(rows)),
  "Made, of the possible": (rows) => percent(shareOfPossible(rows)),
  "Tries, median; 90th percentile": (rows) => spread(rows.map(({ tries }) => tries)),
  "Time in ms, likewise": (rows) => spread(rows.flatMap(({ timeMs }) => timeMs ?? [])),
  "Search messages, likewise": (rows) =>
    spread(rows.flatMap(({ by, routeMessages }) => (by === "request" ? routeMessages : []))),
  "Hops, mean": (rows) => shown(mean(rows.filter(isMade).map(({ hops }) => hops)), 2),
  "Fee in ppm, mean": (rows) => shown(meanPpm(pricedOf(rows), "feeMsat"), 0),
  "Cheapest in ppm, mean": (rows) => shown(meanPpm(pricedOf(rows), "cheapestFeeMsat"), 0),
  "All fees, times the cheapest": (rows) => shown(timesCheapest(rows), 2),
};

/** A heading, and then a line for each figure, with a column for each way to pay. */
export function comparison(rows: readonly Row[]): string[][] {
  const ways = groupedBy(rows, ({ by }) => by);
  return [
    ["By", ...ways.keys()],
    ...Object.entries(FIGURES).map(([label, of]) => [label, ...[...ways.values()].map(of)]),
  ];
}

export const codeOf = ({ code = "unknown" }: Row): string => code;

/** The same for the failures, the most frequent code first. */
export function failureCounts(rows: readonly Row[]): string[][] {
  const ways = [...new Set(rows.map(({ by }) => by))];
  const failed = rows.filter((row) => !isMade(row));
  const ranked = [...groupedBy(failed, codeOf)].sort(([, a], [, b]) => b.length - a.length);
  return [
    ["Failed with", ...ways],
    ...ranked.map(([code, some]) => [
      code,
      ...ways.map((way) => grouped(some.filter(({ by }) => by === way).length)),
    ]),
  ];
}
