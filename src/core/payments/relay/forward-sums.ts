// Forwards without a fee are summed by link and day. With a row for each, others could fill our disk
// for nothing. The day's sums are stored records, changed in the commit that stores the preimage, and
// each becomes a row of history in the commit that deletes it. So a crash loses and repeats none.
import { DAY_MS } from "../../../base/times.js";
import { sumMsat, type Msat } from "../../../bitcoin/amount.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import { forwardSumRow } from "../../records/history/row.js";
import type { ForwardSum } from "../../records/schemas/history.js";

/**
 * Beyond this many sums in a day, a new pair of links is summed for each of the two apart. A hub
 * with 1,000 links has a million pairs.
 */
export const PAIRS_PER_DAY_MAX = 100;

/** Enough of a channel's id to tell apart the sums that begin in one millisecond. */
const ID_CHARACTERS = 16;

type End = Pick<Channel, "id" | "link">;

const dayOf = (timeMs: number): number => Math.floor(timeMs / DAY_MS);

/** Names are no part of the key, so that a link can be renamed. */
function sumBetween(state: StateView, fromLink?: string, toLink?: string): ForwardSum | undefined {
  for (const sum of state.forwardSums.values())
    if (sum.fromLink === fromLink && sum.toLink === toLink) return sum;
  return undefined;
}

/** Without one of the ends, it is only what came in by a link, or only what left by one. */
export function addToSum(
  step: Step,
  { from, to }: { from?: End; to?: End },
  amountMsat: Msat,
): void {
  const { state, nowMs } = step;
  const before = sumBetween(state, from?.link, to?.link);
  if (!before && from && to && state.forwardSums.size >= PAIRS_PER_DAY_MAX) {
    addToSum(step, { from }, amountMsat);
    return addToSum(step, { to }, amountMsat);
  }
  const ends = [from, to].map((end) => end?.id.slice(0, ID_CHARACTERS));
  const id = before?.id ?? [nowMs, ...ends].join(":");
  state.forwardSums.put(id, {
    id,
    timeMs: nowMs,
    fromLink: from?.link,
    toLink: to?.link,
    count: (before?.count ?? 0) + 1,
    amountMsat: before ? sumMsat([before.amountMsat, amountMsat]) : amountMsat,
  });
}

function closeSum(step: Step, sum: ForwardSum): void {
  step.record(forwardSumRow(sum));
  step.state.forwardSums.delete(sum.id);
}

/** A new link may take the name, and must begin its own sums. */
export function closeSumsOfLink(step: Step, link: string): void {
  for (const sum of step.state.forwardSums.all())
    if (sum.fromLink === link || sum.toLink === link) closeSum(step, sum);
}

/** Runs before anything else in a batch, so all running sums are of one day, in UTC. */
export function closeSumsOfOtherDay(step: Step): void {
  const [sum] = step.state.forwardSums.values();
  if (!sum || dayOf(sum.timeMs) === dayOf(step.nowMs)) return;
  for (const each of step.state.forwardSums.all()) closeSum(step, each);
}
