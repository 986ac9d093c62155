/** One line of a benchmark's report. */
export interface Figure {
  what: string;
  value: number;
  unit: string;
  /** The most that the value should be. */
  aim?: number;
}

/** What the command line asks of a benchmark. */
export interface Wishes {
  words: string[];
  /** Multiplies times and counts, for a quick trial. */
  scale: number;
  profileFolder?: string;
}

/** A file in benchmarks/. */
export interface BenchmarkFile {
  method: string;
  /** Those that may follow its name, to choose cases. */
  words?: string[];
  /** Resolves with figures, or prints tables of its own. Throws if the work came out wrong. */
  default: (scratchFolder: string, wishes: Wishes) => Promise<Figure[] | void>;
}

/** By nearest rank, so it is always one of the samples. */
export { percentile } from "../../src/base/statistics.js";

/** Each figure's lowest value over several runs, since other work can only add to it. */
export async function bestOf(runs: number, measure: (run: number) => Promise<Figure[]>) {
  const results: Figure[][] = [];
  for (let run = 0; run < runs; run++) results.push(await measure(run));
  return results[0].map((figure, index) => ({
    ...figure,
    value: Math.min(...results.map((figures) => figures[index].value)),
  }));
}

export function formatFigure({ what, value, unit, aim }: Figure) {
  const digits = value < 100 && !Number.isInteger(value) ? 1 : 0;
  const number = value.toLocaleString("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
  const verdict = aim === undefined ? "" : `  aim ${aim}: ${value <= aim ? "met" : "MISSED"}`;
  return `  ${what.padEnd(48)}${number.padStart(7)} ${unit}${verdict}`;
}

/** The choices that the words name, or all of them if they name none. */
export function chosenBy(words: string[], choices: string[]) {
  const named = choices.filter((choice) => words.includes(choice));
  return named.length > 0 ? named : choices;
}
