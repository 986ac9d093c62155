// What both kinds of channel show: their state, balances, locks and reservations.
import {
  incomingLeg,
  outgoingLeg,
  shortIdOfChannel,
  standing,
  stateOf,
  type ChannelState,
} from "../../core/api/queries/channels.js";
import type { Channel, Htlc, Leg, Reservation, StateView } from "../../core/api/types.js";
import { amountFields, type AmountFields } from "./amounts.js";

export type LockView = AmountFields<"amount"> & {
  readonly hash: string;
  readonly expiryBlocks: number;
  readonly expiryHeight?: number;
};

/** By the lock's id. */
type Locks = Readonly<Record<string, LockView>>;
/** By the route's id. */
export type Reservations = Readonly<Record<string, AmountFields<"amount">>>;

type StandingView = AmountFields<"amountLocal" | "amountRemote"> & {
  readonly state: ChannelState;
  readonly transactionsIncomingLocked: Locks;
  readonly transactionsIncomingReserved: Reservations;
  readonly transactionsOutgoingLocked: Locks;
  readonly transactionsOutgoingReserved: Reservations;
  readonly problem?: string;
};

export type ChannelView = StandingView &
  AmountFields<"capacity"> & {
    readonly index: number;
    readonly id: string;
    /** What routes and invoices call it, once it has been funded. */
    readonly shortChannelId?: string;
    readonly withdrawTxID: string | null;
  };

function locksView(htlcs: readonly Htlc[]): Locks {
  return Object.fromEntries(
    htlcs.map(({ id, amountMsat, hash, expiryBlocks, expiryHeight }) => [
      id,
      { ...amountFields("amount", amountMsat), hash, expiryBlocks, expiryHeight },
    ]),
  );
}

function reservationsView(
  state: StateView,
  id: string,
  legOf: (reservation: Reservation) => Leg | undefined,
): Reservations {
  if (!state.reserved.get(id)) return {};
  return Object.fromEntries(
    state.reservations
      .all()
      .filter((reservation) => reservation.stage !== "dead" && legOf(reservation)?.channelId === id)
      .map((reservation) => [
        reservation.routeId,
        amountFields("amount", legOf(reservation)!.amountMsat),
      ]),
  );
}

export const NOTHING_UNDER_WAY = {
  transactionsIncomingLocked: {},
  transactionsIncomingReserved: {},
  transactionsOutgoingLocked: {},
  transactionsOutgoingReserved: {},
};

export function standingView(
  state: StateView,
  channel: Channel,
): StandingView & Pick<ChannelView, "shortChannelId"> {
  const { ours, theirs } = standing(channel);
  const problem = state.channelProblems.get(channel.id)?.text;
  return {
    state: stateOf(state, channel),
    shortChannelId: shortIdOfChannel(channel),
    ...amountFields("amountLocal", ours.freeMsat),
    ...amountFields("amountRemote", theirs.freeMsat),
    transactionsIncomingLocked: locksView(theirs.htlcs),
    transactionsIncomingReserved: reservationsView(state, channel.id, incomingLeg),
    transactionsOutgoingLocked: locksView(ours.htlcs),
    transactionsOutgoingReserved: reservationsView(state, channel.id, outgoingLeg),
    ...(problem && { problem }),
  };
}
