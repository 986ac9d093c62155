// Boils a study's rows down to the points of its plots, so that the page is small for any study.
import type { WayToPay } from "../../../network-file/network.js";
import { groupedBy } from "../figures.js";
import type { Row } from "../rows.js";

const CURVE_POINTS_MAX = 200;
const BANDS_PER_DECADE = 2;

export interface Point {
  readonly by: WayToPay;
  readonly x: number;
  readonly y: number;
}

/** `y` for each group of rows that share a way to pay and an `x`, where that is a finite number. */
export function pointsOf(
  rows: readonly Row[],
  x: (row: Row) => number,
  y: (group: readonly Row[], ofThatWay: readonly Row[]) => number,
): Point[] {
  return [...groupedBy(rows, ({ by }) => by)].flatMap(([by, ofThatWay]) =>
    [...groupedBy(ofThatWay, x)]
      .map(([each, group]) => ({ by, x: each, y: y(group, ofThatWay) }))
      .filter((point) => Number.isFinite(point.y))
      .sort((a, b) => a.x - b.x),
  );
}

/** The middle of the amount's band, on a scale of logarithms. */
export const bandOf = ({ amount }: Row): number =>
  10 ** (Math.round(Math.log10(amount) * BANDS_PER_DECADE) / BANDS_PER_DECADE);

/** For each way to pay: the share `y` of the rows whose value is at most `x`, starting from none. */
export function cumulative(rows: readonly Row[], valueOf: (row: Row) => number): Point[] {
  return [...groupedBy(rows, ({ by }) => by)].flatMap(([by, some]) => {
    const values = Float64Array.from(some, valueOf).sort();
    const points: Point[] = [];
    for (const [position, x] of values.entries()) {
      if (x === Infinity) break;
      if (position === 0) points.push({ by, x, y: 0 });
      const [y, next] = [(position + 1) / values.length, values[position + 1] ?? Infinity];
      const isWorthAPoint = y - points.at(-1)!.y >= 1 / CURVE_POINTS_MAX || next === Infinity;
      if (next !== x && isWorthAPoint) points.push({ by, x, y });
    }
    return points;
  });
}
