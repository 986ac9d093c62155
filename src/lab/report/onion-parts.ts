// Which of the routes that an onion payment has tried are the parts that it was paid in.
import type { Hex } from "../../base/bytes.js";
import { msat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import type { PaymentLeg } from "../../core/records/schemas/payment.js";
import type { OpenedOnion } from "./opened-onion.js";

interface Lock {
  readonly kind: string;
  readonly from: string;
  readonly to: string;
  readonly routeId: Hex;
  readonly channelId?: Hex;
  readonly amountMsat?: Msat;
  readonly opened?: OpenedOnion;
}

/**
 * `routes` holds the HTLCs of each onion. A trampoline sends onions of its own, so there a part is
 * the way to the trampoline, and then one of those.
 */
export function partsOfOnions<Each extends Lock>(
  routes: readonly Each[][],
  moves: readonly Lock[],
  legs: readonly PaymentLeg[],
): Each[][] {
  const failed = new Set(
    moves.filter(({ kind }) => kind === "unlock").map(({ routeId }) => routeId),
  );
  const left = new Set(routes.filter(([first]) => !failed.has(first!.routeId)));
  // No message fails an HTLC that a disconnect has dropped, so of two matching tries the later is
  // taken.
  for (const leg of legs) {
    const own = [...left].findLast(
      ([first]) =>
        first!.from === moves[0]!.from &&
        first!.channelId === leg.channelId &&
        first!.amountMsat === leg.amountMsat,
    );
    if (own) left.delete(own);
  }
  let parts = routes.filter((each) => !left.has(each) && !failed.has(each[0]!.routeId));

  for (;;) {
    const { to: trampoline, opened } = parts[0]?.at(-1) ?? {};
    const onward = [...left].filter(
      (each) => each[0]!.from === trampoline && !each.at(-1)!.opened?.next,
    );
    if (!opened?.inner?.nextKey || onward.length === 0) return parts;
    parts = joined(parts, onward);
    for (const each of onward) left.delete(each);
  }
}

/** Where a trampoline has got more parts than it sends, each has its share of what went on. */
function joined<Each extends Lock>(before: Each[][], after: Each[][]): Each[][] {
  if (after.length >= before.length)
    return after.map((each, position) => [...before[position % before.length]!, ...each]);
  const deliveredMsat = (routes: Each[][]): Msat =>
    sumMsat(routes.map((locks) => locks.at(-1)!.amountMsat!));
  const sharesUpTo = (count: number): bigint =>
    (deliveredMsat(after) * deliveredMsat(before.slice(0, count))) / deliveredMsat(before);
  return before.map((each, position) => {
    const amountMsat = msat(sharesUpTo(position + 1) - sharesUpTo(position));
    return [...each, ...after[position % after.length]!.map((lock) => ({ ...lock, amountMsat }))];
  });
}
