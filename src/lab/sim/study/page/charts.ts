// The plots of a study's page. Each answers one question, for every way to pay.
import * as Plot from "@observablehq/plot";
import { grouped } from "../../../../base/text.js";
import type { WayToPay } from "../../../network-file/network.js";
import { pricedOf, timesCheapest } from "../../hindsight/hindsight.js";
import {
  codeOf,
  groupedBy,
  isMade,
  shareMade,
  shareOfPossible,
  sharePossible,
} from "../figures.js";
import type { Row } from "../rows.js";
import type { Page, PageElement } from "./dom.js";
import { bandOf, cumulative, pointsOf, type Point } from "./series.js";

/** From Okabe and Ito's palette, which the colour-blind can tell apart. */
export const WAY_COLOURS: Record<WayToPay, string> = {
  request: "#0072b2",
  invoice: "#d55e00",
  keysend: "#009e73",
  offer: "#cc79a7",
  trampoline: "#e69f00",
};

const XY = { x: "x", y: "y", z: "by" };
const SHARE = { domain: [0, 1], tickFormat: "%", grid: true, label: null };
const AMOUNT = { type: "log", label: "Amount in satoshi" } as const;
const TIMES_CHEAPEST_MAX = 100;
const BAR_PIXELS = 16;
const LINE_PIXELS = 1.5;

interface Question {
  readonly title: string;
  readonly about: string;
  /** Absent if the study has nothing to say to it. */
  plot(rows: readonly Row[]): Plot.PlotOptions | undefined;
}

/** Each way is drawn thinner than the one below it, so that equal results do not hide each other. */
function layered(
  points: readonly Point[],
  markOf: (some: Point[], width: number) => Plot.Markish,
): Plot.Markish {
  const ways = [...new Set(points.map(({ by }) => by))];
  return ways.map((way, position) =>
    markOf(
      points.filter(({ by }) => by === way),
      LINE_PIXELS * (ways.length - position),
    ),
  );
}

const lineWithDots = (points: Point[]): Plot.Markish =>
  layered(points, (some, width) => [
    Plot.line(some, { ...XY, stroke: "by", strokeWidth: width }),
    Plot.dot(some, { ...XY, fill: "by", r: 1.5 + width }),
  ]);

/** A scale of logarithms that names 1, 2, 5, 10 and so on, or only the tens if those would crowd. */
function logScale(points: readonly Point[], label: string): Plot.ScaleOptions {
  const values = points.map(({ x }) => x);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const steps = most / least > 1_000 ? [1] : [1, 2, 5];
  const all = Array.from({ length: 19 }, (_, power) =>
    steps.map((step) => step * 10 ** (power - 2)),
  );
  const low = all.flat().findLast((tick) => tick <= least) ?? least;
  const high = all.flat().find((tick) => tick >= most && tick > low) ?? most;
  const ticks = all.flat().filter((tick) => tick >= low && tick <= high);
  return { type: "log", label, domain: [low, high], ticks, tickFormat: grouped };
}

function curves(points: Point[], label: string): Plot.PlotOptions | undefined {
  if (points.length === 0) return undefined;
  const line = layered(points, (some, strokeWidth) =>
    Plot.line(some, { ...XY, stroke: "by", strokeWidth, curve: "step-after" }),
  );
  return { x: logScale(points, label), y: SHARE, marks: [line] };
}

function overAmount(points: Point[], ...more: Plot.Markish[]): Plot.PlotOptions | undefined {
  if (points.length === 0) return undefined;
  return { x: AMOUNT, y: SHARE, marks: [...more, lineWithDots(points)] };
}

function feeRatio({ feeMsat, cheapestFeeMsat }: Row): number {
  const ratio = feeMsat === cheapestFeeMsat ? 1 : Number(feeMsat) / Number(cheapestFeeMsat);
  return ratio > TIMES_CHEAPEST_MAX ? Infinity : Math.max(1, ratio);
}

const hasFees = (rows: readonly Row[]): boolean => rows.some(({ feeMsat }) => feeMsat !== "0");

const QUESTIONS: readonly Question[] = [
  {
    title: "Made, by amount",
    about: "The share of payments that were made. Dashed: the share that was possible.",
    plot(rows) {
      const possible = pointsOf(rows, bandOf, sharePossible);
      const dashed = Plot.line(possible, { ...XY, stroke: "by", strokeDasharray: "4 4" });
      return overAmount(pointsOf(rows, bandOf, shareMade), dashed);
    },
  },
  {
    title: "Made, of the possible",
    about: "What is missing from 100% is lost to the method, or to the limit on fees.",
    plot: (rows) => overAmount(pointsOf(rows, bandOf, shareOfPossible)),
  },
  {
    title: "Tries",
    about: "The share of payments that ended within so many tries, of those that tried at all.",
    plot(rows) {
      const tried = rows.filter(({ tries }) => tries > 0);
      return curves(
        cumulative(tried, ({ tries }) => tries),
        "Tries",
      );
    },
  },
  {
    title: "Time",
    about: "The share of the payments made that were answered within so much virtual time.",
    plot(rows) {
      const timed = rows.filter((row) => isMade(row) && row.timeMs !== undefined);
      return curves(
        cumulative(timed, ({ timeMs }) => Math.max(1, timeMs!)),
        "Milliseconds",
      );
    },
  },
  {
    title: "Hops",
    about: "The share of the payments made, by the hops of their longest part.",
    plot(rows) {
      const points = pointsOf(
        rows.filter(isMade),
        ({ hops }) => hops,
        (some, all) => some.length / all.length,
      );
      if (points.length === 0) return undefined;
      return {
        fx: { label: "Hops", interval: 1, axis: "bottom", tickFormat: "d" },
        x: { axis: null, domain: new Set(points.map(({ by }) => by)), padding: 0 },
        y: { ...SHARE, domain: undefined },
        marks: [Plot.barY(points, { fx: "x", x: "by", y: "y", fill: "by" })],
      };
    },
  },
  {
    title: "Fees against the cheapest",
    about: `The share of the payments made that cost at most so many times the cheapest. A curve ends below 100% if some cost over ${TIMES_CHEAPEST_MAX} times, or could have been free.`,
    plot: (rows) =>
      hasFees(rows)
        ? curves(cumulative(pricedOf(rows), feeRatio), "Times the cheapest")
        : undefined,
  },
  {
    title: "Fees against the cheapest, by amount",
    about: "All fees paid, divided by the sum of the cheapest.",
    plot(rows) {
      const points = pointsOf(rows, bandOf, timesCheapest);
      if (points.length === 0) return undefined;
      const y = { grid: true, zero: true, label: null, tickFormat: (times: number) => `${times}×` };
      return { x: AMOUNT, y, marks: [Plot.ruleY([1]), lineWithDots(points)] };
    },
  },
  {
    title: "Failures by code",
    about: "Solid: the payment was possible. Pale: it was not.",
    plot(rows) {
      const failed = rows.filter((row) => !isMade(row));
      if (failed.length === 0) return undefined;
      const groups = groupedBy(failed, (row) => `${codeOf(row)} ${row.by} ${row.possible}`);
      const bars = [...groups.values()]
        .map((some) => ({ ...some[0]!, code: codeOf(some[0]!), count: some.length }))
        .sort((a, b) => Number(b.possible === true) - Number(a.possible === true));
      const codes = [...groupedBy(failed, codeOf)].sort(([, a], [, b]) => b.length - a.length);
      const ways = new Set(rows.map(({ by }) => by));
      const fillOpacity = ({ possible }: Row): number => (possible ? 1 : 0.35);
      return {
        height: 60 + codes.length * (ways.size + 0.5) * BAR_PIXELS,
        marginLeft: 220,
        fy: { label: null, axis: "left", domain: codes.map(([code]) => code) },
        y: { axis: null, domain: ways },
        x: { label: "Payments", grid: true, ticks: 5 },
        opacity: { type: "identity" },
        marks: [Plot.barX(bars, { fy: "code", y: "by", x: "count", fill: "by", fillOpacity })],
      };
    },
  },
  {
    title: "The spread between seeds",
    about:
      "The share made, with a dot for each seed. A seed changes keys, faults and random choices, but not the network or its payments.",
    plot(rows) {
      if (rows.every(({ seed }) => seed === rows[0]!.seed)) return undefined;
      const perSeed = pointsOf(rows, ({ seed }) => seed, shareMade);
      const dots = [...new Map(perSeed.map((dot) => [`${dot.by} ${dot.y}`, dot])).values()];
      const ways = new Set(dots.map(({ by }) => by));
      const shares = dots.map(({ y }) => y);
      const domain = [
        Math.max(0, Math.min(...shares) - 0.01),
        Math.min(1, Math.max(...shares) + 0.01),
      ];
      return {
        height: 70 + ways.size * 2 * BAR_PIXELS,
        marginLeft: 80,
        x: { label: "Made", domain, grid: true, ticks: 5, tickFormat: ".1%" },
        y: { label: null, domain: ways },
        marks: [Plot.dot(dots, { x: "y", y: "by", fill: "by", fillOpacity: 0.6, r: 5 })],
      };
    },
  },
];

interface Chart extends Omit<Question, "plot"> {
  readonly svg: PageElement;
}

export function chartsOf(rows: readonly Row[], document: Page): Chart[] {
  const common = {
    document,
    width: 540,
    height: 280,
    marginBottom: 40,
    marginRight: 30,
    marginLeft: 45,
    color: { domain: Object.keys(WAY_COLOURS), range: Object.values(WAY_COLOURS) },
  };
  return QUESTIONS.flatMap((question) => {
    const options = question.plot(rows);
    return options ? { ...question, svg: Plot.plot({ ...common, ...options }) as PageElement } : [];
  });
}
