// Forwards without a fee are summed by link and day. With a row for each, others could fill our disk
// for nothing. The day's sums are stored records, changed in the commit that stores the preimage, and
// each becomes a row of history in the commit that deletes it. So a crash loses and repeats none.
import { DAY_MS } from "../../../base/times.js";
import { sumMsat, type Msat } from "../../../bitcoin/amount.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import { forwardSumRow } from "../../records/history/row.js";

/**
 * Beyond this many sums in a day, a new pair of links is summed for each of the two apart. A hub
 * with 1,000 links has a million pairs.
 */
export const PAIRS_PER_DAY_MAX = 100;

/** Enough of a channel's id to tell apart the sums that begin in one millisecond. */
const ID_CHARACTERS = 16;

type End = Pick<Channel, "id" | "link">;

const keyOf = (fromLink?: string, toLink?: string): string => JSON.stringify([fromLink, toLink]);
const dayOf = (timeMs: number): number => Math.floor(timeMs / DAY_MS);

/** Without one of the ends, it is only what came in by a link, or only what left by one. */
export function addToSum(step: Step, { from, to }: { from?: End; to?: End }, amountMsat: Msat): void {
  const { state, nowMs } = step;
  const key = keyOf(from?.link, to?.link);
  const before = state.forwardSums.get(key);
  if (!before && from && to && state.forwardSums.size >= PAIRS_PER_DAY_MAX) {
    addToSum(step, { from }, amountMsat);
    return addToSum(step, { to }, amountMsat);
  }
  const ends = [from, to].map((end) => end?.id.slice(0, ID_CHARACTERS));
  state.forwardSums.put(key, {
    id: before?.id ?? [nowMs, ...ends].join(":"),
    timeMs: nowMs,
    fromLink: from?.link,
    toLink: to?.link,
    count: (before?.count ?? 0) + 1,
    amountMsat: before ? sumMsat([before.amountMsat, amountMsat]) : amountMsat,
  });
}

/** Hands the running sums to history. The next forward begins a new one. */
export function closeSums(step: Step): void {
  const { forwardSums } = step.state;
  for (const sum of forwardSums.all()) {
    step.record(forwardSumRow(sum));
    forwardSums.delete(keyOf(sum.fromLink, sum.toLink));
  }
}

/** Runs before anything else in a batch, so all running sums are of one day, in UTC. */
export function closeSumsOfOtherDay(step: Step): void {
  const [sum] = step.state.forwardSums.values();
  if (sum && dayOf(sum.timeMs) !== dayOf(step.nowMs)) closeSums(step);
}
