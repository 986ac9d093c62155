// What the flags of `amikopay sim` ask for.
import { UserError } from "../../../base/errors.js";
import { excerpt, grouped } from "../../../base/text.js";
import { WAYS_TO_PAY, type WayToPay } from "../../network-file/network.js";
import { forShell, wholeNumber } from "../../shell-words.js";
import type { Job } from "./job.js";

const DEFAULT_SEED = "1";
export const SEEDS_MAX = 10_000;
export const AT_ONCE_MAX = 256;
/** Over all runs. Each is kept until the end. */
export const STUDY_PAYMENTS_MAX = 2_000_000;

export interface SimArguments {
  readonly file?: string;
  readonly seed?: string;
  readonly seeds?: string;
  readonly by?: string;
  readonly jobs?: string;
  readonly faults?: boolean;
  readonly json?: boolean;
  readonly trace?: boolean;
  readonly csv?: string;
  readonly report?: string;
  readonly force?: boolean;
  readonly generate?: string;
  readonly type?: string;
  readonly fees?: boolean;
}

// A range that is copied from a paper has a longer dash.
const RANGE = /^(\d+)\s*(?:-|–|\.\.)\s*(\d+)$/;

export function seedOf({ seed = DEFAULT_SEED, generate }: SimArguments): number {
  if (generate === undefined && RANGE.test(seed))
    throw new UserError(`--seed takes one seed. For a range: --seeds ${seed}`);
  return wholeNumber("--seed", seed, 0, Number.MAX_SAFE_INTEGER);
}

function seedsOf(given: SimArguments): number[] {
  const { seed, seeds } = given;
  if (seeds === undefined) return [seedOf(given)];
  if (seed !== undefined) throw new UserError("Give --seed or --seeds, and not both.");
  const [, from, to] = RANGE.exec(seeds.trim()) ?? [];
  const [first, last] = [Number(from), Number(to)];
  if (!(first <= last && Number.isSafeInteger(last))) {
    throw new UserError(
      `--seeds takes the first seed and the last, such as 1-20, not ${excerpt(seeds)}. ` +
        "For one seed there is --seed.",
    );
  }
  if (last - first >= SEEDS_MAX)
    throw new UserError(`--seeds takes at most ${grouped(SEEDS_MAX)} seeds. Split the range.`);
  return Array.from({ length: last - first + 1 }, (_, position) => first + position);
}

function waysOf(typed: string): WayToPay[] {
  const ways = typed.split(",").map((word) => {
    const way = WAYS_TO_PAY.find((each) => each === word.trim().toLowerCase());
    if (way) return way;
    throw new UserError(
      `--by does not know ${excerpt(word)}. It takes any of ${WAYS_TO_PAY.join(",")}, with commas between.`,
    );
  });
  return [...new Set(ways)];
}

/** Each way to pay for the first seed, and then for the next. */
export function jobsOf(given: SimArguments): Job[] {
  const ways = given.by === undefined ? [undefined] : waysOf(given.by);
  const flags = { hasFaults: given.faults === true, isTraced: given.trace === true };
  const jobs = seedsOf(given).flatMap((seed) => ways.map((by) => ({ seed, by, ...flags })));
  if (flags.isTraced && jobs.length > 1)
    throw new UserError("--trace follows one run. Give one --seed, and at most one way in --by.");
  return jobs;
}

export const atOnceOf = ({ jobs }: SimArguments): number | undefined =>
  jobs === undefined ? undefined : wholeNumber("--jobs", jobs, 1, AT_ONCE_MAX);

export function checkStudySize(runs: number, payments: number): void {
  if (runs * payments <= STUDY_PAYMENTS_MAX) return;
  throw new UserError(
    `${grouped(runs)} runs of ${grouped(payments)} payments are more than the ` +
      `${grouped(STUDY_PAYMENTS_MAX)} payments that one call may make. Split the range of seeds.`,
  );
}

export const replayCommand = (file: string, { seed, by, hasFaults }: Job): string =>
  `amikopay sim ${forShell(file)} --seed ${seed}${by ? ` --by ${by}` : ""}${hasFaults ? " --faults" : ""}`;
