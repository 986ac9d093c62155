import { floorToSat, type Sat } from "../../bitcoin/amount.js";
import { standing, stateOf } from "../../commands/views/standing.js";
import type { StateView } from "../../core/kernel/state.js";
import { channelsOf } from "../../core/peers/link.js";
import { linkTo, PEOPLE, type Cast, type Person } from "./cast.js";

const SETTLE_WAIT_MS = 5_000;

/** A connected link, and what each end has in its open channel, if it has one. */
export interface LinkBalance {
  readonly ends: readonly [Person, Person];
  readonly sidesSat?: readonly [bigint, bigint];
}

export type Wallets = Readonly<Record<Person, Sat>>;

/** Nothing while the link is down, or its channel is opening or closing. */
function sidesAt(state: StateView, peer: Person): { ours?: Sat; theirs?: Sat } | undefined {
  const link = state.links.get(linkTo(peer));
  if (!link || state.linkStatuses.require(link.name).connectionId === undefined) return undefined;
  const channel = channelsOf(state, link).find((each) => stateOf(state, each) !== "closed");
  if (!channel) return {};
  if (stateOf(state, channel) !== "open") return undefined;
  const { ours, theirs } = standing(channel);
  return { ours: floorToSat(ours.freeMsat), theirs: floorToSat(theirs.freeMsat) };
}

/** The link as its two nodes have stored it, once both are as expected. Otherwise nothing. */
export async function settledLink(
  cast: Cast,
  { ends, sidesSat }: LinkBalance,
): Promise<LinkBalance | undefined> {
  const [left, right] = await Promise.all(
    ([0, 1] as const).map((end) => {
      const other = end === 0 ? 1 : 0;
      return cast[ends[end]].until((state) => {
        const sides = sidesAt(state, ends[other]);
        const isExpected = sides?.ours === sidesSat?.[end] && sides?.theirs === sidesSat?.[other];
        return isExpected ? sides : undefined;
      }, SETTLE_WAIT_MS);
    }),
  );
  if (!left || !right) return undefined;
  if (left.ours === undefined || right.ours === undefined) return { ends };
  return { ends, sidesSat: [left.ours, right.ours] };
}

export async function readWallets(cast: Cast): Promise<Wallets> {
  const wallets = new Map<Person, Sat>();
  for (const person of PEOPLE) wallets.set(person, await cast[person].wallet.balanceSat());
  return Object.fromEntries(wallets) as Wallets;
}
